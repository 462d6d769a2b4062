"""How loud the voice is, how loud the music is, and so what gain the music gets."""

from libc.math cimport powf
from libc.string cimport memmove, memset

from core cimport pc_abs, pc_clamp, pc_largest, pc_max, pc_min
from dsp.turns cimport TALKER_HOPS, turns_hear, turns_reset

cdef const float HOP_MS = 20

cdef const float SILENT_VOICE = 1e-10
# A turn this far under the talker's level may be another's; twice as far, it is taken for one.
cdef const float SAME_TALKER_DB = 4
cdef const int NEW_TALKER_HOPS = 40  # after which its level replaces the last talker's
cdef const int FORGETTING_HOPS = 40  # of pause, after which a shorter turn no longer counts

cdef const float USUAL_MUSIC = 0.01  # assumed until the first note
cdef const int MOMENT_HOPS = 20, PASSAGE_HOPS = 400, PIECE_HOPS = 3000
cdef const float FADE_GATE = 0.1  # moments 10 dB under the piece move no average
cdef const float QUIET_PASSAGE = 0.5  # is raised by at most 3 dB
cdef const float LOUD_MOMENT = 4  # may eat at most 6 dB of the margin
cdef const float KNOWN_BOOST_DB = 30
# Music that arrives live might be only hiss or a fade-in, so it earns its boost slowly.
cdef const float LIVE_GATE = 1e-6, LIVE_BOOST_DB = 15, FIRST_BOOST_DB = -10, BOOST_DB_PER_HOP = 0.2

cdef const float BALANCE_FALL = 0.35, BALANCE_RISE = 0.04


cdef void voice_reset(VoiceLevel* self) noexcept nogil:
    cdef int age
    memset(self, 0, sizeof(VoiceLevel))
    turns_reset(&self.turns)
    self.level_db = <int>USUAL_VOICE_DB
    for age in range(DOUBT_HOPS):
        self.opinions_db[age] = self.level_db


cdef float weigh_turn(VoiceLevel* self, float power) noexcept nogil:
    """The talker's slow level, unless the present turn is clearly a quieter one's."""
    cdef int length = self.turns.lengths[self.turns.best]
    cdef float turn_power = self.turns.powers[self.turns.best]
    cdef float gap_db = decibels(turn_power / self.talker_power) if self.hops else 0
    if pc_abs(gap_db) < SAME_TALKER_DB:
        self.hops = min(self.hops + 1, <int>TALKER_HOPS)
        self.talker_power += (power - self.talker_power) / self.hops
    elif length >= min(self.hops, NEW_TALKER_HOPS):
        self.hops, self.talker_power = min(length, <int>TALKER_HOPS), turn_power
        gap_db = 0
    return decibels(self.talker_power) + gap_db * pc_clamp(-gap_db / SAME_TALKER_DB - 1, 0, 1)


cdef void voice_hear(VoiceLevel* self, float power, bint speech) noexcept nogil:
    if not speech or power < SILENT_VOICE:
        self.paused_hops = min(self.paused_hops + (not speech), FORGETTING_HOPS)
        if self.paused_hops == FORGETTING_HOPS and self.hops:
            self.level_db = decibels(self.talker_power)
        return
    turns_hear(&self.turns, power, self.paused_hops > 0)
    self.paused_hops = 0
    memmove(&self.opinions_db[1], &self.opinions_db[0], (DOUBT_HOPS - 1) * sizeof(float))
    self.opinions_db[0] = weigh_turn(self, power)
    self.level_db = pc_largest(self.opinions_db, DOUBT_HOPS)


cdef void music_reset(MusicLevel* self, float overall_power) noexcept nogil:
    cdef float power = overall_power if overall_power > 0 else USUAL_MUSIC
    self.known = overall_power >= 0
    self.hops = PIECE_HOPS if self.known else 0
    self.momentary_power = 0
    self.passage_power = self.overall_power = power
    self.level_db = decibels(power)
    self.most_boost_db = KNOWN_BOOST_DB if overall_power > 0 else FIRST_BOOST_DB


cdef void music_hear(MusicLevel* self, float power) noexcept nogil:
    cdef float gate = FADE_GATE * self.overall_power if self.hops else LIVE_GATE
    self.momentary_power += (power - self.momentary_power) / MOMENT_HOPS
    if (self.momentary_power if self.hops > MOMENT_HOPS else power) > gate:
        self.hops = min(self.hops + 1, PIECE_HOPS)
        self.passage_power += (power - self.passage_power) / min(self.hops, PASSAGE_HOPS)
        if not self.known:
            self.overall_power += (power - self.overall_power) / self.hops
            self.most_boost_db = pc_min(self.most_boost_db + BOOST_DB_PER_HOP, LIVE_BOOST_DB)
    power = pc_max(self.passage_power, QUIET_PASSAGE * self.overall_power)
    self.level_db = decibels(pc_max(power, self.momentary_power / LOUD_MOMENT))


cdef float fader_step(Fader* self, const FaderSettings* settings, bint speech, float lead_ms,
                      float voice_db, float music_db, float most_boost_db) noexcept nogil:
    cdef float wanted_db = pc_min(voice_db - settings.margin_db - music_db, most_boost_db)
    if not self.started:
        self[0] = Fader(True, 0, speech, wanted_db)
    self.balance_db += (wanted_db - self.balance_db) * (
        BALANCE_FALL if wanted_db < self.balance_db else BALANCE_RISE
    )
    self.held_ms = lead_ms + settings.hold_ms if speech else pc_max(self.held_ms - HOP_MS, 0)
    self.depth += HOP_MS / (settings.attack_ms if speech or self.held_ms else -settings.release_ms)
    self.depth = pc_clamp(self.depth, 0, 1)
    return powf(10, (self.balance_db + settings.rise_db * (1 - eased(self.depth))) / 20)


cdef float ending_gain(double left, double length) noexcept nogil:
    cdef float share = pc_clamp(left / length, 0, 1)
    return share * share
