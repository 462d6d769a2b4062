# A small network that fuses the vocal cues into a soft mask, one frame at a time.
#
# It encodes each band's cues, reads that encoding at the harmonics of every pitch, decides which
# pitch is being sung, draws that pitch's harmonics back onto the bands, and decodes a mask.
# tools/vocal_model/network.py is the same network in the form that is trained.

from core cimport pc_arena, pc_weights
from dsp.layers cimport Layer, Plane, Recurrence


cdef enum:
    VOCAL_MODEL_VERSION = 1
    LOOK_AHEAD = 3  # frames
    PITCH_LOOK_AHEAD = 2
    PITCHES = 176
    CHANNELS = 16


cdef struct Network:
    Layer embed, encode, summarise
    Layer gather, narrow, score
    Layer follow[3]
    Layer listen, advise
    Recurrence recurrence
    Layer comb, merge, decode, widen, decide
    float* band_bias
    float* backward_bias
    float* pitch_bias
    int* harmonic_bands  # [pitch][harmonic]
    Plane cues, embedded, encoded, merged, decoded
    Plane candidates[3]
    float* scratch
    float* spare
    float* advice
    bint backward

    float* pitch  # the probability of each pitch and of none, PITCH_LOOK_AHEAD frames ago
    float* logits  # of the mask LOOK_AHEAD frames ago: [band][CHANNELS], the mid's then the side's


cdef extern double fundamental_bin(int pitch) noexcept nogil

# With `backward`, the network expects the cues of audio that is played in reverse.
cdef extern void network_prepare(Network* network, pc_arena* arena, pc_weights weights,
                                 bint backward) noexcept nogil

# Takes the next frame's `cues[band][cue]`, and updates `pitch` and `logits`.
cdef extern void network_step(Network* network, const float* cues) noexcept nogil
