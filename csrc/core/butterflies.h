/* DFTs of 2, 3, 4, 5 and 8 points, in place, on every lane of a vector at once. */
#ifndef PC_BUTTERFLIES_H
#define PC_BUTTERFLIES_H

#include "lanes.h"

typedef struct point {
    pc_lanes re, im;
} point;

PC_ALWAYS_INLINE point plus(point a, point b) { return (point){a.re + b.re, a.im + b.im}; }
PC_ALWAYS_INLINE point minus(point a, point b) { return (point){a.re - b.re, a.im - b.im}; }
PC_ALWAYS_INLINE point scaled(point a, float by) { return (point){a.re * by, a.im * by}; }
PC_ALWAYS_INLINE point times_minus_i(point a) { return (point){a.im, -a.re}; }

PC_ALWAYS_INLINE point turned(point a, float re, float im)
{
    return (point){a.re * re - a.im * im, a.re * im + a.im * re};
}

PC_ALWAYS_INLINE void dft2(point *x)
{
    point sum = plus(x[0], x[1]);
    x[1] = minus(x[0], x[1]);
    x[0] = sum;
}

PC_ALWAYS_INLINE void dft3(point *x)
{
    point sum = plus(x[1], x[2]);
    point even = minus(x[0], scaled(sum, 0.5f));
    point odd = times_minus_i(scaled(minus(x[1], x[2]), 0.866025404f));
    x[0] = plus(x[0], sum);
    x[1] = plus(even, odd);
    x[2] = minus(even, odd);
}

PC_ALWAYS_INLINE void dft4(point *x)
{
    point sum02 = plus(x[0], x[2]), difference02 = minus(x[0], x[2]);
    point sum13 = plus(x[1], x[3]), difference13 = times_minus_i(minus(x[1], x[3]));
    x[0] = plus(sum02, sum13);
    x[1] = plus(difference02, difference13);
    x[2] = minus(sum02, sum13);
    x[3] = minus(difference02, difference13);
}

PC_ALWAYS_INLINE void dft5(point *x)
{
    const float cos1 = 0.309016994f, cos2 = -0.809016994f;
    const float sin1 = 0.951056516f, sin2 = 0.587785252f;
    point sum14 = plus(x[1], x[4]), difference14 = times_minus_i(minus(x[1], x[4]));
    point sum23 = plus(x[2], x[3]), difference23 = times_minus_i(minus(x[2], x[3]));
    point even1 = plus(plus(x[0], scaled(sum14, cos1)), scaled(sum23, cos2));
    point even2 = plus(plus(x[0], scaled(sum14, cos2)), scaled(sum23, cos1));
    point odd1 = plus(scaled(difference14, sin1), scaled(difference23, sin2));
    point odd2 = minus(scaled(difference14, sin2), scaled(difference23, sin1));
    x[0] = plus(x[0], plus(sum14, sum23));
    x[1] = plus(even1, odd1);
    x[2] = plus(even2, odd2);
    x[3] = minus(even2, odd2);
    x[4] = minus(even1, odd1);
}

PC_ALWAYS_INLINE void dft8(point *x)
{
    const float diagonal = 0.707106781f;
    point even[4] = {x[0], x[2], x[4], x[6]}, odd[4] = {x[1], x[3], x[5], x[7]};
    dft4(even);
    dft4(odd);
    odd[1] = scaled(plus(odd[1], times_minus_i(odd[1])), diagonal);
    odd[2] = times_minus_i(odd[2]);
    odd[3] = scaled(minus(times_minus_i(odd[3]), odd[3]), diagonal);
    for (int k = 0; k < 4; k++) {
        x[k] = plus(even[k], odd[k]);
        x[k + 4] = minus(even[k], odd[k]);
    }
}

/* `size` is a constant wherever this is inlined, so one case remains. */
PC_ALWAYS_INLINE void dft(point *x, int size)
{
    switch (size) {
    case 2: dft2(x); break;
    case 3: dft3(x); break;
    case 4: dft4(x); break;
    case 5: dft5(x); break;
    case 8: dft8(x); break;
    }
}

#endif
