"""A dense layer, a gated recurrent layer and one output, fitted by tools/speech_detector."""

from core cimport pc_arena, pc_arena_state, pc_max, pc_weights
from dsp.hmm cimport forward_step
from dsp.layers cimport Store, dense, project, rectify, recurrence_create, recurrence_step
from dsp.speech_features cimport FEATURES, features_extract, features_prepare


cdef enum:
    UNITS = 32

cdef const float THRESHOLD = 0.5  # of the network's log odds
cdef const float SWITCH = 0.1

# Speech far under the talker is spill from headphones or from another room. In nepers of power:
cdef const float SPILL = 7  # 30 dB
cdef const float SPILL_PATIENCE = 0.002  # 0.4 dB a second, in case the talker has been turned down
cdef const float ENVELOPE_DECAY = 0.35  # 75 dB a second
cdef const float SILENCE = -28  # levels count from here, so that a cleared state has heard nothing
cdef const int TALKER_HOPS = 250


cdef void detector_prepare(SpeechDetector* self, pc_arena* arena, double sample_rate,
                           pc_weights weights) noexcept nogil:
    cdef Store store = Store(weights, arena)
    features_prepare(&self.features, arena, sample_rate)
    self.embed = dense(&store, "embed", FEATURES, UNITS)
    self.recurrence = recurrence_create(&store, "recurrence", UNITS, UNITS)
    self.decide = dense(&store, "decide", UNITS, 1)
    self.past = <Recollection*>pc_arena_state(arena, 1, sizeof(Recollection))


cdef float log_odds(SpeechDetector* self, const float* features) noexcept nogil:
    cdef float values[UNITS]
    project(&self.embed, features, 1, values)
    rectify(values, UNITS)
    recurrence_step(&self.recurrence, values)
    project(&self.decide, self.recurrence.memory, 1, values)
    return values[0]


cdef float detector_listen(SpeechDetector* self, const float* const* rows,
                           int channels) noexcept nogil:
    cdef Recollection* past = self.past
    cdef float features[FEATURES]
    features_extract(&self.features, rows, channels, features)
    cdef float evidence = log_odds(self, features) - THRESHOLD
    past.envelope = pc_max(self.features.heard.level - SILENCE, past.envelope - ENVELOPE_DECAY)
    if evidence > 0:
        if past.hops_of_talk and past.envelope < past.talker - SPILL:
            past.talker -= SPILL_PATIENCE
            return -evidence
        past.hops_of_talk = min(past.hops_of_talk + 1, TALKER_HOPS)
        past.talker += (past.envelope - past.talker) / past.hops_of_talk
    return evidence


cdef void detector_transitions(float* transitions) noexcept nogil:
    transitions[0] = transitions[3] = 1 - SWITCH
    transitions[1] = transitions[2] = SWITCH


cdef bint detector_decide(SpeechDetector* self, float evidence) noexcept nogil:
    cdef float* belief = self.past.belief
    cdef float[2] likelihoods = [0, evidence]
    cdef float transitions[4]
    cdef float scratch[2]
    detector_transitions(transitions)
    belief[0] = 1 - belief[1]  # so that a cleared state means silence
    forward_step(2, transitions, likelihoods, belief, scratch)
    return belief[1] > 0.5
