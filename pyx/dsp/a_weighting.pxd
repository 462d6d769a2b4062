# A-weighted power (IEC 61672-1), a hop at a time, of several channels for the price of one.

from core cimport pc_arena


cdef enum:
    METER_CHANNELS = 8


cdef struct AWeighting:
    int channels
    int hop
    float poles[4]
    float zero  # shared by the two low-pass sections
    float scale  # makes the gain 1 at 1 kHz
    float* memory
    float* interleaved


cdef extern void a_weighting_prepare(AWeighting* self, pc_arena* arena, double sample_rate,
                                     int channels, int hop) noexcept nogil

# Takes the next hop of each channel, and writes the mean square of each after weighting.
cdef extern void a_weighting_measure(AWeighting* self, const float* const* rows,
                                     float* powers) noexcept nogil
