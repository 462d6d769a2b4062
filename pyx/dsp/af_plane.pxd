# The azimuth-frequency plane of a linear array (Chun and Kim, 2016), and its maximum in each bin.
#
#     AF(k, azimuth) = |mean over m of X_m(k) exp(-j 2 pi f_k x_m sin(azimuth) / c)|
#
# Measured from the middle of the array, two microphones at +x and -x share a cosine and a sine,
# and so do the azimuths +a and -a. No table of the whole plane is kept, since reading one is slower
# than the sums: a single bin's steering is turned from each bin to the next.

from plugincore._native.core cimport PC_MOST_CHANNELS, pc_arena


cdef enum:
    SPEED_OF_SOUND = 343  # metres a second


cdef struct Scanner:
    int microphones
    int groups  # of four terms; a term is a symmetric pair, or a microphone on its own
    int upper[PC_MOST_CHANNELS]  # each term's microphone at +x, or -1
    int lower[PC_MOST_CHANNELS]  # and at -x
    float* seeds  # exact steering at regular bins, which keeps rounding from building up
    float* turn  # from one bin to the next
    float* steering  # at the present bin
    float* sums


# `spacing_hz` is the distance between bins. The caller checks `arena.failed`.
cdef void scanner_prepare(Scanner* self, pc_arena* arena, const float* positions, int microphones,
                          int bins, double spacing_hz) noexcept nogil

# Steers to bin `k`, which is 0 or the one after the last.
cdef void scanner_tune(Scanner* self, int k) noexcept nogil

# The azimuth of the plane's maximum at that bin, in whole degrees, and the maximum itself.
# Microphone m's value is `re[m * stride]` and `im[m * stride]`.
cdef int scanner_peak(Scanner* self, const float* re, const float* im, Py_ssize_t stride,
                      float* magnitude) noexcept nogil
