# A look-ahead limiter that holds the peaks between samples under a ceiling, with one gain for all
# channels. Audio under the ceiling passes untouched.

from core cimport pc_arena, pc_ring

cdef enum:
    LIMITER_HOP = 32


# The alternating sum x[0] - x[1] + x[2] - ... of a stream: its extremes during one hop.
cdef struct Swing:
    double lowest
    double highest


cdef struct Limiter:
    int channels
    int delay  # samples by which the output lags
    int attack  # in hops
    int hold
    float ceiling
    float release  # the factor by which the gain may rise in a hop
    float* halfway_taps
    float* fine_taps
    pc_ring* audio
    double* sums  # each channel's alternating sum so far
    Swing* swings  # of each channel's last hops
    float* needed  # the gains that the last `hold` hops need
    float* held  # likewise for the last `attack` hops, held and released
    long long hops
    long long clear_from  # the hop from which `needed` and `held` are all 1
    float gain


cdef extern void limiter_prepare(Limiter* self, pc_arena* arena, double sample_rate, int channels,
                                 double ceiling_db) noexcept nogil

# After the arena has been cleared.
cdef extern void limiter_reset(Limiter* self) noexcept nogil

# One hop of each channel in, and one out.
cdef extern void limiter_process(Limiter* self, const float* const* input,
                                 float* const* output) noexcept nogil
