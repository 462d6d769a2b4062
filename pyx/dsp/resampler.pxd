# Polyphase resampling by a ratio of integers, for engines, which cannot call a Python library.
#
# A resampler is only a table: the caller keeps the input, and the phase, which is the position of
# the next output between two inputs in steps of 1 / up.

from core cimport pc_arena


cdef struct Resampler:
    int up
    int down
    int taps
    int phases  # rows of the table; fewer than `up` means that rows are interpolated
    float* table


# For Kaiser windows.
cdef extern double bessel_i0(double x) noexcept nogil

# The filter spans `periods` samples at the lower rate. Its Kaiser window has the shape `beta`.
cdef extern void resampler_prepare(Resampler* self, pc_arena* arena, int from_rate, int to_rate,
                                   int periods, double beta) noexcept nogil

# Writes `count` samples, the first of them at `source[taps / 2 - 1]` plus the phase. Reads at most
# `(phase + count * down) / up + taps` samples.
cdef extern void resample(const Resampler* self, const float* source, int phase, float* out,
                          int count) noexcept nogil
