/* The widest vector of floats that this build targets, for loops no compiler finds by itself.
 *
 * GCC's and Clang's vector extensions map it to AVX2, SSE2 or NEON. Other compilers get one lane.
 */
#ifndef PC_LANES_H
#define PC_LANES_H

#include <string.h>

#if defined(__GNUC__) && !defined(PC_ONE_LANE)
#ifdef __AVX2__
#define PC_LANES 8
#else
#define PC_LANES 4
#endif
typedef float pc_lanes __attribute__((vector_size(4 * PC_LANES)));
#define PC_ALWAYS_INLINE static inline __attribute__((always_inline))
#ifdef __clang__
#define PC_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
typedef int pc_lane_indices __attribute__((vector_size(4 * PC_LANES)));
#define PC_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (pc_lane_indices){__VA_ARGS__})
#endif
#else
#define PC_LANES 1
typedef float pc_lanes;
#define PC_ALWAYS_INLINE static inline
#endif

/* Neither needs aligned memory. */
PC_ALWAYS_INLINE pc_lanes pc_load(const float *from)
{
    pc_lanes lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

PC_ALWAYS_INLINE void pc_store(float *to, pc_lanes lanes)
{
    memcpy(to, &lanes, sizeof lanes);
}

PC_ALWAYS_INLINE float pc_add_lanes(pc_lanes lanes)
{
    float each[PC_LANES];
    pc_store(each, lanes);
    for (int half = PC_LANES / 2; half; half /= 2)
        for (int lane = 0; lane < half; lane++)
            each[lane] += each[lane + half];
    return each[0];
}

/* Swaps rows and lanes in a square of PC_LANES vectors. */
PC_ALWAYS_INLINE void pc_transpose(pc_lanes *rows)
{
#if PC_LANES == 8
    pc_lanes pairs[8], quads[8];
    for (int i = 0; i < 8; i += 2) {
        pairs[i] = PC_SHUFFLE(rows[i], rows[i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
        pairs[i + 1] = PC_SHUFFLE(rows[i], rows[i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
    }
    for (int i = 0; i < 8; i += 2) {
        int from = i / 4 * 4 + i / 2 % 2;
        quads[i] = PC_SHUFFLE(pairs[from], pairs[from + 2], 0, 1, 8, 9, 4, 5, 12, 13);
        quads[i + 1] = PC_SHUFFLE(pairs[from], pairs[from + 2], 2, 3, 10, 11, 6, 7, 14, 15);
    }
    for (int i = 0; i < 4; i++) {
        rows[i] = PC_SHUFFLE(quads[i], quads[i + 4], 0, 1, 2, 3, 8, 9, 10, 11);
        rows[i + 4] = PC_SHUFFLE(quads[i], quads[i + 4], 4, 5, 6, 7, 12, 13, 14, 15);
    }
#elif PC_LANES == 4
    pc_lanes pairs[4];
    for (int i = 0; i < 4; i += 2) {
        pairs[i] = PC_SHUFFLE(rows[i], rows[i + 1], 0, 4, 1, 5);
        pairs[i + 1] = PC_SHUFFLE(rows[i], rows[i + 1], 2, 6, 3, 7);
    }
    for (int i = 0; i < 2; i++) {
        rows[2 * i] = PC_SHUFFLE(pairs[i], pairs[i + 2], 0, 1, 4, 5);
        rows[2 * i + 1] = PC_SHUFFLE(pairs[i], pairs[i + 2], 2, 3, 6, 7);
    }
#else
    (void)rows;
#endif
}

#endif
