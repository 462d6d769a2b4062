# Frequency-weighted power, a hop at a time, of several channels for the price of one.

from core cimport pc_arena


cdef enum:
    METER_CHANNELS = 8
    WEIGHTING_SECTIONS = 6


cdef struct Weighting:
    int channels
    int hop
    float zeros[WEIGHTING_SECTIONS]
    float poles[WEIGHTING_SECTIONS]
    float scale
    float* memory
    float* interleaved


# The curve of IEC 61672-1.
cdef extern void a_weighting_prepare(Weighting* self, pc_arena* arena, double sample_rate,
                                     int channels, int hop) noexcept nogil

# The loudness curve of ITU-R BS.1770, to about a decibel.
cdef extern void k_weighting_prepare(Weighting* self, pc_arena* arena, double sample_rate,
                                     int channels, int hop) noexcept nogil

# Takes the next hop of each channel, and writes the mean square of each after weighting.
cdef extern void weighting_measure(Weighting* self, const float* const* rows,
                                   float* powers) noexcept nogil
