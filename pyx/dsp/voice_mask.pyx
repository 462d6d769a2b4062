"""From hops of audio to the voice's masks."""

from libc.string cimport memcpy, memset

from core cimport pc_arena, pc_in, pc_out, pc_table, pc_weights, pc_weights_number
from dsp.channel_aligner cimport (
    aligner_listen, aligner_prepare, to_left_and_right, to_mid_and_side,
)
from dsp.layers cimport logistic
from dsp.stft cimport HANN, SKEWED, Spectrum, Stft, spectrum_create, stft_analyse, stft_prepare
from dsp.voice_cues cimport (
    BANDS, CUE_BINS, CUE_SLOTS, FIRST_BIN, cues_measure, cues_prepare, voice_frame,
)
from dsp.voice_network cimport FINE, network_expectation, network_prepare, network_step


cdef enum:
    ALIGNER_MEMORY = 200  # frames: about five seconds


cdef void voice_mask_prepare(VoiceMask* voice, Stft* stft, pc_arena* arena, pc_weights model,
                             double sample_rate, int channels, int outputs) noexcept nogil:
    cdef int hops = 3 if pc_weights_number(model, "hops", 3) == 3 else 4
    cdef int frame = voice_frame(sample_rate), channel, age
    stft_prepare(stft, arena, frame, frame // hops, channels, outputs,
                 HANN if hops == 3 else SKEWED)
    voice.channels, voice.bins = channels, stft.bins
    aligner_prepare(&voice.aligner, arena, voice.bins, ALIGNER_MEMORY)
    cues_prepare(&voice.cues, arena, hops)
    network_prepare(&voice.network, arena, model)
    voice.measured = pc_table(arena, BANDS * CUE_SLOTS)
    for channel in range(2):
        voice.pair[channel] = spectrum_create(arena, max(voice.bins, CUE_BINS))
        voice.masks[channel] = pc_table(arena, max(voice.bins, CUE_BINS))
        for age in range(voice.network.look_ahead + 1):
            voice.waiting[age][channel] = spectrum_create(arena, voice.bins)


cdef void voice_mask_add_second(VoiceMask* voice, pc_arena* arena,
                                pc_weights model) noexcept nogil:
    network_prepare(&voice.second, arena, model)
    voice.has_second = True


cdef void make_pair(VoiceMask* voice, const Spectrum* channels) noexcept nogil:
    if voice.channels == 2:
        to_mid_and_side(&voice.aligner, channels, voice.pair)
    else:
        memcpy(voice.pair[0].re, channels[0].re, voice.bins * sizeof(float))
        memcpy(voice.pair[0].im, channels[0].im, voice.bins * sizeof(float))


cdef void spread_mask(VoiceMask* voice, int channel) noexcept nogil:
    """From bands to bins. The top band's value holds up to the Nyquist frequency."""
    cdef float values[BANDS]
    cdef float* first = voice.network.logits + channel
    cdef float* second = voice.second.logits + channel if voice.has_second else first
    cdef const int* edges = voice.cues.edges
    cdef float* mask = voice.masks[channel]
    cdef int band, k
    for band in range(BANDS):
        values[band] = <float>0.5 * (logistic(first[band * FINE]) + logistic(second[band * FINE]))
    memset(mask, 0, FIRST_BIN * sizeof(float))
    for band in range(BANDS):
        for k in range(edges[band], edges[band + 1] if band < BANDS - 1 else voice.bins):
            mask[k] = values[band]


cdef void keep_silent_channel(pc_in mid_re, pc_in mid_im, pc_in side_re, pc_in side_im,
                              pc_in mid_mask, pc_out side_mask, int bins) noexcept nogil:
    """Unequal masks would spill a hard-panned partial into the other channel."""
    cdef float power, panning
    cdef int k
    for k in range(bins):
        power = (mid_re[k] * mid_re[k] + mid_im[k] * mid_im[k]
                 + side_re[k] * side_re[k] + side_im[k] * side_im[k] + <float>1e-30)
        panning = <float>2 * (mid_re[k] * side_re[k] + mid_im[k] * side_im[k]) / power
        panning *= panning
        panning *= panning
        side_mask[k] += panning * panning * (mid_mask[k] - side_mask[k])


cdef void voice_mask_step(VoiceMask* voice, Stft* stft, const float* const* samples) noexcept nogil:
    cdef int depth = voice.network.look_ahead + 1, channel
    cdef Spectrum* pair = voice.pair
    voice.newest = (voice.newest + 1) % depth
    cdef Spectrum* heard = voice.waiting[voice.newest]
    for channel in range(voice.channels):
        stft_analyse(stft, channel, samples[channel], heard[channel].re, heard[channel].im)
    if voice.channels == 2:
        aligner_listen(&voice.aligner, heard[0], heard[1])
    make_pair(voice, heard)
    cues_measure(&voice.cues, pair[0], pair[1], voice.measured)
    network_step(&voice.network, voice.measured, network_expectation(&voice.network))
    if voice.has_second:
        network_step(&voice.second, voice.measured, network_expectation(&voice.second))

    voice.due = voice.waiting[(voice.newest + 1) % depth]
    make_pair(voice, voice.due)
    for channel in range(voice.channels):
        spread_mask(voice, channel)
    if voice.channels == 2:
        keep_silent_channel(pair[0].re, pair[0].im, pair[1].re, pair[1].im, voice.masks[0],
                            voice.masks[1], voice.bins)


cdef void apply_mask(pc_out re, pc_out im, pc_in mask, int bins) noexcept nogil:
    cdef int k
    for k in range(bins):
        re[k] *= mask[k]
        im[k] *= mask[k]


cdef void voice_mask_apply(VoiceMask* voice) noexcept nogil:
    cdef int channel
    for channel in range(voice.channels):
        apply_mask(voice.pair[channel].re, voice.pair[channel].im, voice.masks[channel], voice.bins)
    if voice.channels == 2:
        to_left_and_right(&voice.aligner, voice.pair)
