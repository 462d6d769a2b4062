/* Arithmetic that vectorises without -ffast-math. Any thread; nothing here keeps state.
 *
 * A compiler may not reorder a float sum, and cannot see into libm. So sums are spelled out in
 * lanes here, and the elementary functions are branch-free, to be called inside a plain loop.
 */
#ifndef PC_VECTOR_H
#define PC_VECTOR_H

#include <math.h>
#include <stdint.h>

#include "lanes.h"

#define PC_PI 3.14159265358979323846

/* Arguments of these types promise that no output overlaps another argument. Cython has no word
 * for `restrict`, and without it most loops over several arrays stay scalar. */
typedef const float *__restrict pc_in;
typedef float *__restrict pc_out;

static inline float pc_min(float a, float b) { return a < b ? a : b; }
static inline float pc_max(float a, float b) { return a > b ? a : b; }
static inline float pc_clamp(float x, float low, float high) { return pc_min(pc_max(x, low), high); }
static inline float pc_abs(float x) { return fabsf(x); }
static inline float pc_sqrt(float x) { return sqrtf(x); }

static inline float pc_dot(const float *a, const float *b, int count)
{
    pc_lanes sums[4] = {0}; /* four, to hide the latency of an addition */
    int i = 0;
    for (; i + 4 * PC_LANES <= count; i += 4 * PC_LANES)
        for (int j = 0; j < 4; j++)
            sums[j] += pc_load(a + i + j * PC_LANES) * pc_load(b + i + j * PC_LANES);
    for (; i + PC_LANES <= count; i += PC_LANES)
        sums[0] += pc_load(a + i) * pc_load(b + i);
    float sum = pc_add_lanes((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static inline float pc_sum(const float *values, int count)
{
    pc_lanes sums[2] = {0};
    int i = 0;
    for (; i + 2 * PC_LANES <= count; i += 2 * PC_LANES)
        for (int j = 0; j < 2; j++)
            sums[j] += pc_load(values + i + j * PC_LANES);
    float sum = pc_add_lanes(sums[0] + sums[1]);
    for (; i < count; i++)
        sum += values[i];
    return sum;
}

static inline float pc_from_bits(int32_t bits)
{
    union { int32_t bits; float value; } both = {.bits = bits};
    return both.value;
}

static inline int32_t pc_to_bits(float value)
{
    union { float value; int32_t bits; } both = {.value = value};
    return both.bits;
}

/* The largest of at least one value, none of them NaN. */
static inline float pc_largest(const float *values, int count)
{
    /* Compared as integers in the same order, whose maximum a compiler may reorder. */
    int32_t largest = INT32_MIN;
    for (int i = 0; i < count; i++) {
        int32_t bits = pc_to_bits(values[i]);
        int32_t ordered = bits < 0 ? bits ^ INT32_MAX : bits;
        largest = ordered > largest ? ordered : largest;
    }
    return pc_from_bits(largest < 0 ? largest ^ INT32_MAX : largest);
}

/* Within 1e-5 of e^x, relatively. Arguments are clamped to +-87, so the result is never 0 or inf. */
static inline float pc_exp(float x)
{
    float octaves = pc_clamp(x, -87.0f, 87.0f) * 1.44269504f;
    int32_t biased = (int32_t)(octaves + 127.5f);
    float r = (octaves - (float)(biased - 127)) * 0.693147181f;
    float tail = 1.0f / 6 + r * (1.0f / 24 + r * (1.0f / 120 + r * (1.0f / 720)));
    return (1.0f + r * (1.0f + r * (0.5f + r * tail))) * pc_from_bits(biased << 23);
}

/* Within 1e-5 of ln x for x >= 0. Zero gives about -88, not -inf. */
static inline float pc_log(float x)
{
    int32_t bits = pc_to_bits(x) & INT32_MAX;
    int32_t octaves = (bits - 0x3f3504f3) >> 23; /* leaves a mantissa within sqrt(2) of 1 */
    float mantissa = pc_from_bits(bits - octaves * (1 << 23));
    float z = (mantissa - 1.0f) / (mantissa + 1.0f), zz = z * z;
    float series = 2.0f + zz * (2.0f / 3 + zz * (2.0f / 5 + zz * (2.0f / 7)));
    return (float)octaves * 0.693147181f + z * series;
}

/* Within 1e-6 radians of atan2(y, x), and 0 at the origin. */
static inline float pc_atan2(float y, float x)
{
    float small = pc_min(fabsf(x), fabsf(y)), large = pc_max(fabsf(x), fabsf(y));
    /* Measured from the middle of the octant, the angle is small enough for a short series. */
    const float tan_middle = 0.414213562f, middle = (float)(PC_PI / 8);
    float z = (small - tan_middle * large) / pc_max(large + tan_middle * small, 1e-37f), zz = z * z;
    float tail = -1.0f / 7 + zz * (1.0f / 9 + zz * (-1.0f / 11 + zz * (1.0f / 13)));
    float angle = middle + z * (1.0f + zz * (-1.0f / 3 + zz * (1.0f / 5 + zz * tail)));
    angle = large > 1e-37f ? angle : 0.0f;
    angle = fabsf(y) > fabsf(x) ? (float)(PC_PI / 2) - angle : angle;
    angle = x < 0.0f ? (float)PC_PI - angle : angle;
    return y < 0.0f ? -angle : angle;
}

#endif
