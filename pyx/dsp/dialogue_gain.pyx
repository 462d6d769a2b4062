"""Whether there is dialogue, how far it stands over its background, and so that one's gain."""

from libc.math cimport log10f, powf
from libc.string cimport memset

from core cimport pc_arena, pc_clamp, pc_in, pc_max, pc_min, pc_out, pc_sum, pc_table
from dsp.ducking cimport decibels, eased, voice_hear, voice_reset
from dsp.weighting cimport METER_CHANNELS, k_weighting_prepare, weighting_measure

cdef const float SURROUND_WEIGHT = 1.41  # as in ITU-R BS.1770, which also leaves out the LFE
cdef const float SILENCE = 1e-10

# The evidence of speech is the dialogue's share of the power, averaged over a syllable.
cdef const float EVIDENCE_MS = 60, DOUBTFUL = 0.2, CERTAIN = 0.4
# After certain speech less evidence will do, or the gain would pump under half-buried words.
cdef const float TRUST_MS = 3000, MOST_DISCOUNT = 0.8
cdef const float LULL = 0.25  # of the background's level, which a share is measured against too

cdef const float BACKGROUND_MS = 800
cdef const float FALL_MS = 100, RISE_MS = 1200  # of the gain under speech
cdef const float ATTACK_MS = 60, HOLD_MS = 600, RELEASE_MS = 800


cdef void dialogue_meter_prepare(DialogueMeter* self, pc_arena* arena, double sample_rate,
                                 int channels, int hop) noexcept nogil:
    cdef int row
    self.channels, self.fronts = channels, min(channels, <int>FRONTS)
    k_weighting_prepare(&self.weighting, arena, sample_rate,
                        2 * self.fronts + (2 if channels == SURROUND else 0), hop)
    for row in range(self.fronts):
        self.background[row] = pc_table(arena, hop)


cdef inline void subtract(pc_in whole, pc_in part, pc_out rest, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        rest[i] = whole[i] - part[i]


cdef Loudness dialogue_measure(DialogueMeter* self, const float* const* dialogue,
                               const float* const* mix) noexcept nogil:
    cdef const float* rows[METER_CHANNELS]
    cdef float powers[METER_CHANNELS]
    cdef int row, fronts = self.fronts
    for row in range(fronts):
        subtract(mix[row], dialogue[row], self.background[row], self.weighting.hop)
        rows[row], rows[fronts + row] = dialogue[row], self.background[row]
    if self.channels == SURROUND:
        rows[6], rows[7] = mix[4], mix[5]
    weighting_measure(&self.weighting, rows, powers)
    cdef float behind = SURROUND_WEIGHT * pc_sum(powers + 6, 2) if self.channels == SURROUND else 0
    return Loudness(pc_sum(powers, fronts), pc_sum(powers + fronts, fronts) + behind)


cdef void dialogue_fader_reset(DialogueFader* self, float hop_ms, float lead_ms) noexcept nogil:
    memset(self, 0, sizeof(DialogueFader))
    self.hop_ms, self.lead_ms = hop_ms, lead_ms
    voice_reset(&self.voice)


cdef inline float chance_of_speech(DialogueFader* self, Loudness heard) noexcept nogil:
    cdef float rival = pc_max(heard.background, LULL * self.background) + SILENCE
    cdef float share = heard.dialogue / (heard.dialogue + rival)
    self.evidence += (share - self.evidence) * self.hop_ms / EVIDENCE_MS
    cdef float weighed = self.evidence / (1 - MOST_DISCOUNT * pc_min(2 * self.trust, 1))
    self.trust = pc_max(self.trust - self.hop_ms / TRUST_MS, self.evidence > CERTAIN)
    return pc_clamp((weighed - DOUBTFUL) / (CERTAIN - DOUBTFUL), 0, 1)


cdef inline void move_depth(DialogueFader* self, float chance) noexcept nogil:
    """Towards the strongest belief of the last moments, so that it stays down between words."""
    self.held_ms -= self.hop_ms
    if chance > 0.5 * self.belief or self.held_ms <= 0:
        self.belief = pc_max(chance, self.belief if self.held_ms > 0 else 0)
        self.held_ms = self.lead_ms + HOLD_MS if chance else 0
    self.depth += pc_clamp(self.belief - self.depth, -self.hop_ms / RELEASE_MS,
                           self.hop_ms / (ATTACK_MS + self.lead_ms / 2))


cdef float dialogue_fader_step(DialogueFader* self, Loudness heard, float margin_db,
                               float floor) noexcept nogil:
    self.hops = min(self.hops + 1, <int>(BACKGROUND_MS / self.hop_ms))
    self.background += (heard.background - self.background) / self.hops
    cdef float chance = chance_of_speech(self, heard)
    voice_hear(&self.voice, heard.dialogue, chance > 0)
    cdef float needed_db = self.voice.level_db - margin_db - decibels(self.background + SILENCE)
    needed_db = pc_clamp(needed_db, 20 * log10f(pc_max(floor, 1e-4)), 0)
    if not self.depth:
        self.needed_db = needed_db
    self.needed_db += (needed_db - self.needed_db) * self.hop_ms / (
        FALL_MS if needed_db < self.needed_db else RISE_MS
    )
    move_depth(self, chance)
    if not floor:
        return 0
    return pc_min(pc_max(powf(10, self.needed_db * eased(self.depth) / 20), floor), 1)
