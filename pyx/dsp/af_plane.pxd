# The azimuth-frequency plane of an array (Chun and Kim, 2016), and its maximum in each bin.
#
#     AF(k, azimuth) = |mean over m of X_m(k) exp(-j 2 pi f_k lead_m(azimuth))|
#
# Measured from the middle of the array, two microphones at p and -p share a cosine and a sine. So
# do two azimuths whose leads are opposite: a and -a on a line along x, which is scanned from -90 to
# +90 in whole degrees, and a and a - 180 on any other array, which is scanned all round in steps of
# two. No table of the whole plane is kept, since reading one is slower than the sums: a single
# bin's steering is turned from each bin to the next.

from core cimport PC_MOST_CHANNELS, pc_arena


cdef struct Scanner:
    int microphones
    bint all_round
    int groups  # of four terms; a term is a symmetric pair, or a microphone on its own
    int upper[PC_MOST_CHANNELS]  # each term's microphone at p, or -1
    int lower[PC_MOST_CHANNELS]  # and at -p
    float* seeds  # exact steering at regular bins, which keeps rounding from building up
    float* turn  # from one bin to the next
    float* steering  # at the present bin
    float* sums
    bint twisted  # whether part of the leads is common to all azimuths
    double twist[PC_MOST_CHANNELS][2]  # what undoes that part, at the present bin
    double twist_turn[PC_MOST_CHANNELS][2]


# `positions` holds x, y and z for each microphone, and `spacing_hz` is the distance between bins.
# The plane is that of waves with one elevation and one curvature, as in dsp/steering; the curvature
# has its mean effect at every azimuth. The caller checks `arena.failed`.
cdef extern void scanner_prepare(Scanner* self, pc_arena* arena, const float* positions,
                                 int microphones, int bins, double spacing_hz,
                                 double elevation_degrees, double curvature) noexcept nogil

# Steers to bin `k`, which is 0 or the one after the last.
cdef extern void scanner_tune(Scanner* self, int k) noexcept nogil

# The azimuth of the plane's maximum at that bin, in whole degrees, and the maximum itself.
# Microphone m's value is `re[m * stride]` and `im[m * stride]`.
cdef extern int scanner_peak(Scanner* self, const float* re, const float* im, Py_ssize_t stride,
                             float* magnitude) noexcept nogil

# Writes the whole plane at that bin: 181 values, from -90 to +90 degrees or from -180 to +180.
cdef extern void scanner_row(Scanner* self, const float* re, const float* im, Py_ssize_t stride,
                             float* row) noexcept nogil
