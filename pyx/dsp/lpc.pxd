# Linear prediction by the autocorrelation method.

cdef enum:
    HIGHEST_ORDER = 32

# Fits a predictor to a frame that the caller has windowed, and returns the residual's share of the
# frame's energy: 1 for silence or white noise, near 0 for a tone. Writes the `order + 1` taps of
# the whitening filter, the first of them 1. Its inverse is stable whatever the frame holds.
cdef extern float lp_analyse(const float* frame, int length, int order, float* taps) noexcept nogil
