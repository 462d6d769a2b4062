# Whether someone is speaking: a small recurrent network over the speech features.

from plugincore._native.core cimport pc_arena
from plugincore._native.dsp.speech_features cimport FEATURES, SpeechFeatures


cdef enum:
    UNITS = 32
    DETECTOR_LAG = 5  # hops that the network hears after the one that it judges


cdef struct Weights:  # matrices have a row for each input
    float dense[FEATURES * UNITS]
    float dense_bias[UNITS]
    float input[UNITS * 3 * UNITS]
    float input_bias[3 * UNITS]
    float recurrent[UNITS * 3 * UNITS]
    float output[UNITS]
    float output_bias


cdef struct Recollection:  # what a new stream forgets
    float units[UNITS]
    float envelope  # natural logarithms of power
    float talker
    int hops_of_talk
    float belief[2]


cdef struct SpeechDetector:
    SpeechFeatures features
    const Weights* weights
    Recollection* past


# The weights outlive the detector. The caller checks `arena.failed`; clearing the arena resets it.
cdef void detector_prepare(SpeechDetector* self, pc_arena* arena, double sample_rate,
                           const Weights* weights) noexcept nogil

# Takes the next hop of one or two channels, and returns the evidence, as a log-likelihood ratio,
# that the hop DETECTOR_LAG before it held speech.
cdef float detector_listen(SpeechDetector* self, const float* const* rows,
                           int channels) noexcept nogil

# Weighs that evidence against what came before, with the forward step of a two-state HMM.
cdef bint detector_decide(SpeechDetector* self, float evidence) noexcept nogil
