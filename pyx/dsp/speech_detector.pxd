# Whether someone is speaking: a small recurrent network over the speech features.

from core cimport pc_arena, pc_ring, pc_weights
from dsp.layers cimport Layer, Recurrence
from dsp.speech_features cimport SpeechFeatures


cdef enum:
    SPEECH_MODEL_VERSION = 2
    DETECTOR_UNITS = 48
    DETECTOR_LAGS = 16  # the network judges each of so many last hops


cdef struct Recollection:  # what a new stream forgets
    float envelope  # natural logarithms of power
    float talker
    int hops_of_talk
    float trust
    float belief[2]


cdef struct SpeechDetector:
    int lag
    float odds[DETECTOR_LAGS]  # [lag]: the network's log odds, less the threshold
    SpeechFeatures features
    Layer embed, decide
    Recurrence recurrence
    pc_ring envelopes
    Recollection* past


# `lag` is the hops that it hears after the one that it judges; more make it surer. The caller
# checks `arena.failed`; clearing the arena resets it.
cdef extern void detector_prepare(SpeechDetector* self, pc_arena* arena, double sample_rate,
                                  pc_weights weights, int lag) noexcept nogil

# Takes the next hop of one or two channels, and returns the evidence, as a log-likelihood ratio,
# that the hop `lag` before it held speech.
cdef extern float detector_listen(SpeechDetector* self, const float* const* rows,
                                  int channels) noexcept nogil

# The evidence so far for the hop `age` before the newest, for a stream that ends here.
cdef extern float detector_guess(const SpeechDetector* self, int age) noexcept nogil

# Weighs that evidence against what came before, with the forward step of a two-state HMM.
cdef extern bint detector_decide(SpeechDetector* self, float evidence) noexcept nogil

# Writes that HMM's transitions, [from][to].
cdef extern void detector_transitions(float* transitions) noexcept nogil
