# The gain of the background of a mix whose dialogue has been separated, one step for each hop.
#
# Rows are those of mono, of stereo, or of 5.1 with dialogue in the first three alone.

from core cimport pc_arena
from dsp.ducking cimport VoiceLevel
from dsp.weighting cimport Weighting


cdef enum:
    SURROUND = 6  # channels: L, R, C, LFE, Ls, Rs
    FRONTS = 3


cdef struct Loudness:  # K-weighted powers, summed over the channels
    float dialogue
    float background


cdef struct DialogueMeter:
    int fronts
    int channels
    Weighting weighting
    float* background[FRONTS]


cdef struct DialogueFader:
    float hop_ms
    float lead_ms  # by which the caller delays the audio
    int hops  # counted until the background's level has settled
    VoiceLevel voice
    float background
    float evidence
    float trust
    float belief
    float held_ms
    float depth  # 0 in a pause, 1 under speech
    float needed_db  # the gain under speech


# The caller checks `arena.failed`; clearing the arena resets it.
cdef extern void dialogue_meter_prepare(DialogueMeter* self, pc_arena* arena, double sample_rate,
                                        int channels, int hop) noexcept nogil
cdef extern Loudness dialogue_measure(DialogueMeter* self, const float* const* dialogue,
                                      const float* const* mix) noexcept nogil

cdef extern void dialogue_fader_reset(DialogueFader* self, float hop_ms,
                                      float lead_ms) noexcept nogil

# Returns the gain for the end of this hop, from `floor` to 1. A floor of 0 holds at all times.
cdef extern float dialogue_fader_step(DialogueFader* self, Loudness heard, float margin_db,
                                      float floor) noexcept nogil
