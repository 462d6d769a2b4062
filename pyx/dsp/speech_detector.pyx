"""A dense layer, a GRU and an output for each lag, fitted by tools/speech_detector."""

from core cimport (
    pc_abs, pc_arena, pc_arena_state, pc_max, pc_ring_prepare, pc_ring_push, pc_ring_view,
    pc_weights,
)
from dsp.hmm cimport forward_step
from dsp.layers cimport Store, dense, project, rectify, recurrence_create, recurrence_step
from dsp.speech_features cimport FEATURES, features_extract, features_prepare

# Thresholds of the network's log odds. Doubtful sound is likelier to be speech if sure speech came
# shortly before it, so the threshold then drops, and creeps back.
cdef const float SURE = 6, WARY = 3, TRUSTING = 1.25
cdef const float TRUST_HOPS = 400
cdef const float SWITCH = 0.1

# Speech far under the talker is spill from headphones or from another room. In nepers of power:
cdef const float SPILL = 7  # 30 dB
cdef const float SPILL_PATIENCE = 0.002  # 0.4 dB a second, in case the talker has been turned down
cdef const float ENVELOPE_DECAY = 0.35  # 75 dB a second
cdef const int ENVELOPE_LEAD = 5  # hops, so that a soft first sound counts with its word
cdef const float SILENCE = -28  # levels count from here, so that a cleared state has heard nothing
cdef const int TALKER_HOPS = 250


cdef void detector_prepare(SpeechDetector* self, pc_arena* arena, double sample_rate,
                           pc_weights weights, int lag) noexcept nogil:
    cdef Store store = Store(weights, arena)
    features_prepare(&self.features, arena, sample_rate)
    self.lag = lag
    self.embed = dense(&store, "embed", FEATURES, DETECTOR_UNITS)
    self.recurrence = recurrence_create(&store, "recurrence", DETECTOR_UNITS, DETECTOR_UNITS)
    self.decide = dense(&store, "decide", DETECTOR_UNITS, DETECTOR_LAGS)
    pc_ring_prepare(&self.envelopes, arena, max(lag - ENVELOPE_LEAD, 0) + 1)
    self.past = <Recollection*>pc_arena_state(arena, 1, sizeof(Recollection))


cdef void update_odds(SpeechDetector* self, const float* features) noexcept nogil:
    cdef float values[DETECTOR_UNITS]
    cdef int lag
    project(&self.embed, features, 1, values)
    rectify(values, DETECTOR_UNITS)
    recurrence_step(&self.recurrence, values)
    project(&self.decide, self.recurrence.memory, 1, self.odds)
    self.past.trust = pc_max(self.past.trust - 1 / TRUST_HOPS, self.odds[self.lag] > SURE)
    for lag in range(DETECTOR_LAGS):
        self.odds[lag] -= WARY + (TRUSTING - WARY) * self.past.trust


cdef inline bint is_spill(const Recollection* past, float envelope) noexcept nogil:
    return past.hops_of_talk and envelope < past.talker - SPILL


cdef float detector_listen(SpeechDetector* self, const float* const* rows,
                           int channels) noexcept nogil:
    cdef Recollection* past = self.past
    cdef float features[FEATURES]
    features_extract(&self.features, rows, channels, features)
    update_odds(self, features)
    past.envelope = pc_max(self.features.heard.level - SILENCE, past.envelope - ENVELOPE_DECAY)
    pc_ring_push(&self.envelopes, &past.envelope, 1)
    cdef float evidence = self.odds[self.lag], envelope = pc_ring_view(&self.envelopes)[0]
    if evidence > 0:
        if is_spill(past, envelope):
            past.talker -= SPILL_PATIENCE
            return -evidence
        past.hops_of_talk = min(past.hops_of_talk + 1, TALKER_HOPS)
        past.talker += (envelope - past.talker) / past.hops_of_talk
    return evidence


cdef float detector_guess(const SpeechDetector* self, int age) noexcept nogil:
    return -pc_abs(self.odds[age]) if is_spill(self.past, self.past.envelope) else self.odds[age]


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
