"""A dense layer, a gated recurrent layer and one output, fitted by tools/speech_detector."""

from libc.string cimport memcpy, memset

from plugincore._native.core cimport (
    pc_arena_free,
    pc_arena_state,
    pc_denormals_off,
    pc_denormals_restore,
    pc_dot,
    pc_exp,
    pc_in,
    pc_max,
    pc_out,
)
from plugincore._native.dsp.hmm cimport forward_step
from plugincore._native.dsp.speech_features cimport features_extract, features_prepare

import numpy as np

from plugincore._native.dsp import hmm

LAG = DETECTOR_LAG

cdef float THRESHOLD = 0.5  # of the network's log odds
cdef float SWITCH = 0.1
cdef float[4] TRANSITIONS = [1 - SWITCH, SWITCH, SWITCH, 1 - SWITCH]

# Speech far under the talker is spill from headphones or from another room. In nepers of power:
cdef float SPILL = 7  # 30 dB
cdef float SPILL_PATIENCE = 0.002  # 0.4 dB a second, in case the talker has been turned down
cdef float ENVELOPE_DECAY = 0.35  # 75 dB a second
cdef float SILENCE = -28  # levels count from here, so that a cleared state has heard nothing
cdef int TALKER_HOPS = 250


cdef void detector_prepare(SpeechDetector* self, pc_arena* arena, double sample_rate,
                           const Weights* weights) noexcept nogil:
    features_prepare(&self.features, arena, sample_rate)
    self.weights = weights
    self.past = <Recollection*>pc_arena_state(arena, 1, sizeof(Recollection))


cdef inline void accumulate(pc_in inputs, int rows, pc_in matrix, pc_out sums,
                            int columns) noexcept nogil:
    cdef int i, j
    for i in range(rows):
        for j in range(columns):
            sums[j] += inputs[i] * matrix[i * columns + j]


cdef inline float sigmoid(float x) noexcept nogil:
    return <float>1 / (<float>1 + pc_exp(-x))


cdef inline float log_odds(const Weights* weights, pc_in features, pc_out units) noexcept nogil:
    cdef float dense[UNITS]
    cdef float drive[3 * UNITS]
    cdef float echo[3 * UNITS]
    cdef float keep, recall, fresh
    cdef int j
    memcpy(dense, weights.dense_bias, sizeof(dense))
    accumulate(features, FEATURES, weights.dense, dense, UNITS)
    for j in range(UNITS):
        dense[j] = pc_max(dense[j], 0)
    memcpy(drive, weights.input_bias, sizeof(drive))
    accumulate(dense, UNITS, weights.input, drive, 3 * UNITS)
    memset(echo, 0, sizeof(echo))
    accumulate(units, UNITS, weights.recurrent, echo, 3 * UNITS)
    for j in range(UNITS):
        keep = sigmoid(drive[j] + echo[j])
        recall = sigmoid(drive[UNITS + j] + echo[UNITS + j])
        fresh = sigmoid(<float>2 * (drive[2 * UNITS + j] + recall * echo[2 * UNITS + j]))
        fresh += fresh - <float>1  # tanh
        units[j] = fresh + keep * (units[j] - fresh)
    return pc_dot(units, weights.output, UNITS) + weights.output_bias


cdef float detector_listen(SpeechDetector* self, const float* const* rows,
                           int channels) noexcept nogil:
    cdef Recollection* past = self.past
    cdef float features[FEATURES]
    features_extract(&self.features, rows, channels, features)
    cdef float evidence = log_odds(self.weights, features, past.units) - THRESHOLD
    past.envelope = pc_max(self.features.heard.level - SILENCE, past.envelope - ENVELOPE_DECAY)
    if evidence > 0:
        if past.hops_of_talk and past.envelope < past.talker - SPILL:
            past.talker -= SPILL_PATIENCE
            return -evidence
        past.hops_of_talk = min(past.hops_of_talk + 1, TALKER_HOPS)
        past.talker += (past.envelope - past.talker) / past.hops_of_talk
    return evidence


cdef bint detector_decide(SpeechDetector* self, float evidence) noexcept nogil:
    cdef float* belief = self.past.belief
    cdef float[2] likelihoods = [0, evidence]
    cdef float scratch[2]
    belief[0] = 1 - belief[1]  # so that a cleared state means silence
    forward_step(2, TRANSITIONS, likelihoods, belief, scratch)
    return belief[1] > 0.5


def decide(evidence):
    likelihoods = np.stack([np.zeros_like(evidence), evidence], axis=1)
    return hmm.viterbi([0, 0], np.log(TRANSITIONS).reshape(2, 2), likelihoods) == 1


cdef class Detector:
    cdef pc_arena arena
    cdef SpeechDetector detector
    cdef Weights weights

    def __cinit__(self, const float[::1] weights, double sample_rate):
        if <size_t>weights.shape[0] * sizeof(float) != sizeof(Weights):
            raise ValueError("these weights are for another speech detector")
        memcpy(&self.weights, &weights[0], sizeof(Weights))
        detector_prepare(&self.detector, &self.arena, sample_rate, &self.weights)
        if self.arena.failed:
            raise MemoryError("not enough memory for a speech detector")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def listen(self, const float[:, ::1] audio):
        cdef int channels = audio.shape[0], hop = self.detector.features.hop
        if channels not in (1, 2) or audio.shape[1] % hop:
            raise ValueError(f"this detector takes 1 or 2 channels in whole hops of {hop}")
        cdef float[::1] evidence = np.empty(audio.shape[1] // hop, np.float32)
        cdef const float* rows[2]
        cdef Py_ssize_t t
        with nogil:
            mode = pc_denormals_off()
            for t in range(evidence.shape[0]):
                rows[0], rows[1] = &audio[0, t * hop], &audio[channels - 1, t * hop]
                evidence[t] = detector_listen(&self.detector, rows, channels)
            pc_denormals_restore(mode)
        return np.asarray(evidence)
