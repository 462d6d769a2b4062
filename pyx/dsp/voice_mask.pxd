# The voice in the frames of an STFT: what a model hears of them, and the masks that it returns.
#
# A model says how its frames are cut and how far it looks ahead. Spectra are those of a frame of
# `voice_frame` samples, and one channel or two.

from core cimport pc_arena, pc_weights
from dsp.channel_aligner cimport Aligner
from dsp.stft cimport Spectrum, Stft
from dsp.voice_cues cimport Cues
from dsp.voice_network cimport MOST_LOOK_AHEAD, Network


cdef struct VoiceMask:
    int channels
    int bins
    Aligner aligner
    Cues cues
    Network network
    Network second  # if `has_second`
    bint has_second
    float* measured
    Spectrum waiting[MOST_LOOK_AHEAD + 1][2]  # the frames that have no mask yet
    int newest

    # After each step, these describe the frame of `network.look_ahead` steps ago.
    Spectrum* due  # [channel], as it was given
    Spectrum pair[2]  # its mid and side, with a late or inverted channel put right
    float* masks[2]  # [bin], from 0 to 1: the voice's share of each


# Also prepares the STFT that the model needs. The caller checks `arena.failed`.
cdef extern void voice_mask_prepare(VoiceMask* voice, Stft* stft, pc_arena* arena,
                                    pc_weights model, double sample_rate, int channels,
                                    int outputs) noexcept nogil

# Adds another model of the same frames and look-ahead, whose masks are averaged in.
cdef extern void voice_mask_add_second(VoiceMask* voice, pc_arena* arena,
                                       pc_weights model) noexcept nogil

# Takes the next hop of each channel.
cdef extern void voice_mask_step(VoiceMask* voice, Stft* stft,
                                 const float* const* samples) noexcept nogil

# Turns `pair` into the voice in each channel, as late or inverted as that channel was.
cdef extern void voice_mask_apply(VoiceMask* voice) noexcept nogil

# The samples by which a hop that is synthesised from `due` lags the hop just taken.
cdef inline int voice_mask_delay(const VoiceMask* voice, const Stft* stft) noexcept nogil:
    return stft.delay + voice.network.look_ahead * stft.hop
