# The adaptive gain, one step for every 20 ms: two slow level meters and a fader between them.
#
# Powers are A-weighted mean squares, and levels are the same in decibels of full scale.

from libc.math cimport log10f

from dsp.turns cimport Turns


cdef enum:
    USUAL_VOICE_DB = -26  # assumed until the first word
    DOUBT_HOPS = 3  # for which a voice must seem quieter before it is believed


cdef struct VoiceLevel:
    Turns turns
    int paused_hops
    int hops  # of the talker's speech, counted until the average has settled
    float talker_power
    float opinions_db[DOUBT_HOPS]
    float level_db


cdef struct MusicLevel:
    bint known  # measured whole beforehand, so that a quiet start is not taken for a quiet piece
    int hops
    float momentary_power
    float passage_power
    float overall_power
    float level_db
    float most_boost_db


cdef struct FaderSettings:
    float margin_db
    float rise_db
    float attack_ms
    float release_ms
    float hold_ms


cdef struct Fader:
    bint started
    float held_ms
    float depth  # 0 in a pause, 1 under speech
    float balance_db  # the gain under speech


cdef extern void voice_reset(VoiceLevel* self) noexcept nogil
cdef extern void voice_hear(VoiceLevel* self, float power, bint speech) noexcept nogil

# `overall_power` is that of the whole piece, or negative when it is still to be heard.
cdef extern void music_reset(MusicLevel* self, float overall_power) noexcept nogil
cdef extern void music_hear(MusicLevel* self, float power) noexcept nogil

# Returns the gain for the end of the next hop. `speech` says whether someone speaks `lead_ms`
# later. A fader starts as zeros.
cdef extern float fader_step(Fader* self, const FaderSettings* settings, bint speech, float lead_ms,
                             float voice_db, float music_db, float most_boost_db) noexcept nogil

# The gain of the fade that ends a programme, with `left` of its `length` to go.
cdef extern float ending_gain(double left, double length) noexcept nogil


cdef inline float decibels(float power) noexcept nogil:
    return 10 * log10f(power)


# A smooth step, from 0 to 1.
cdef inline float eased(float share) noexcept nogil:
    return share * share * (3 - 2 * share)
