# What the speech detector hears: a vector for every 20 ms, whatever the rate and the level.
#
# The shipped weights are fitted to these exact features. After any change to them, run
# tools/speech_detector/fit.py again.

from core cimport pc_arena, pc_rfft, pc_ring
from dsp.resampler cimport Resampler


cdef enum:
    HOPS_PER_SECOND = 50
    BANDS = 16
    FEATURES = 43


cdef struct Listening:  # what a new stream forgets
    int hops  # counted only until the floors are set
    int newest  # in `shapes`
    float agreement  # negative while the two channels are in opposite polarity
    float last_sample
    float last_pitch
    float level  # natural logarithms of power, as are the next two
    float peak
    float floors[BANDS + 1]


cdef struct SpeechFeatures:
    int hop
    Resampler resampler
    pc_ring input
    pc_ring narrowband
    pc_rfft* plan
    float* mono
    float* window
    float* tilt
    float* frame
    float* re
    float* im
    float* correlation
    float* shapes  # the last few autocorrelations, at unit length
    Listening* heard


# The samples in 20 ms, to the nearest.
cdef extern int speech_hop(double sample_rate) noexcept nogil

# The caller checks `arena.failed`; clearing the arena resets the stream.
cdef extern void features_prepare(SpeechFeatures* self, pc_arena* arena,
                                  double sample_rate) noexcept nogil

# Takes the next hop of one or two channels, and describes the 40 ms that end with it.
cdef extern void features_extract(SpeechFeatures* self, const float* const* rows, int channels,
                                  float* features) noexcept nogil
