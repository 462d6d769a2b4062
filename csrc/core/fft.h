/* Single-precision FFTs of 2^a 3^b 5^c points, on separate real and imaginary arrays.
 *
 * Signs are NumPy's. No transform is scaled, so a round trip multiplies by the size. A plan
 * lives in its arena and holds scratch space: one thread at a time. Transforms allocate nothing,
 * need no alignment, and may write over their own input. They use every vector lane when the
 * complex size (half the size of a real transform) is a multiple of 8 and at least 64.
 */
#ifndef PC_FFT_H
#define PC_FFT_H

#include "arena.h"

typedef struct pc_fft pc_fft;
typedef struct pc_rfft pc_rfft;

bool pc_fft_supports(int size);

/* NULL, with the arena marked as failed, for want of memory or for an unsupported size. */
pc_fft *pc_fft_create(pc_arena *arena, int size);
void pc_fft_forward(pc_fft *plan, const float *re, const float *im, float *out_re, float *out_im);
void pc_fft_inverse(pc_fft *plan, const float *re, const float *im, float *out_re, float *out_im);

/* Between an even number of samples and size / 2 + 1 bins. */
pc_rfft *pc_rfft_create(pc_arena *arena, int size);
void pc_rfft_forward(pc_rfft *plan, const float *samples, float *re, float *im);
void pc_rfft_inverse(pc_rfft *plan, const float *re, const float *im, float *samples);

#endif
