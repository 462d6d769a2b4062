# The network that turns the voice cues into soft masks, one frame at a time. Every voice model,
# for song or for speech, is a set of weights for it.
#
# It reads the spectrum in two ways. One pools 256 bands into 64 groups and 16 regions, to judge
# timbre and timing. The other reads the bands at the harmonics of each of 160 pitches, to find the
# one being sung. A recurrent unit hears both and advises both, and the way back down to the bands
# joins them. tools/voice_model/network.py is the same network in the form that is trained.

from core cimport pc_arena, pc_weights
from dsp.layers cimport Layer, Plane, Recurrence


cdef enum:
    VOICE_MODEL_VERSION = 2
    MOST_LOOK_AHEAD = 3
    PITCHES = 160
    FINE = 16  # channels of a band, or of a pitch


cdef struct Network:
    int look_ahead  # frames by which `logits` lag the cues
    int pitch_delay  # and by which `pitch` does
    Layer embed, encode, to_groups, encode_groups, to_regions, encode_regions
    Layer summarise, gather, narrow, follow, persist
    Layer squeeze, listen
    Recurrence memory
    Layer advise_pitch, choose, score, merge
    Layer advise, unsqueeze, from_regions, decode_groups, from_groups, decode, widen, decide
    float* group_bias
    float* region_bias
    float* pitch_bias
    float* expect_regions
    float* expect_phrase
    float* expect_masks
    int* harmonic_bands  # [pitch][harmonic]
    float* combs  # [pitch][band][kind]
    Plane cues, embedded, bands, pooled_groups, groups, pooled_regions
    Plane candidates, followed, persisting, joined_groups, joined_bands, decoded
    float* regions
    float* phrase
    float* scratch
    float* spare
    float* heard  # one value: how surely a voice has been heard lately, less its starting value

    float* pitch  # the chance of each pitch, and of none
    float* logits  # [band][FINE]: of the mid's mask, the side's, and nothing


cdef extern double fundamental_bin(int pitch) noexcept nogil

# The caller checks `arena.failed`.
cdef extern void network_prepare(Network* net, pc_arena* arena,
                                 pc_weights weights) noexcept nogil

# Takes the next frame's `cues[band][slot]`, and updates `pitch` and `logits`. At an `expected` of 1
# the network takes what might be a voice for one, as it should in a song. At 0 it wants proof, so
# that an instrumental is left alone.
cdef extern void network_step(Network* net, const float* cues, float expected) noexcept nogil

# How far to expect a voice, from the pitches heard so far. Call it once before each step.
cdef extern float network_expectation(Network* net) noexcept nogil
