"""Masks the mid and the side with what the vocal network makes of them."""

from libc.string cimport memcpy, memset

from core cimport (
    pc_algorithm, pc_control, pc_control_named, pc_hop, pc_in, pc_model, pc_out, pc_ring,
    pc_ring_prepare, pc_ring_push, pc_ring_view, pc_setup, pc_state, pc_table,
)
from dsp.layers cimport logistic
from dsp.stft cimport HANN, Stft, stft_analyse, stft_prepare, stft_synthesise
from dsp.vocal_cues cimport (
    BANDS, CUES, CUE_BINS, FIRST_BIN, HOPS_PER_FRAME, Cues, Spectrum, cues_measure, cues_prepare,
    vocal_frame,
)
from dsp.vocal_network cimport (
    CHANNELS, LOOK_AHEAD, VOCAL_MODEL_VERSION, Network, network_prepare, network_step,
)
from engines.split cimport write_split


cdef struct VocalSeparator:
    int channels
    Stft stft
    Cues cues
    Network network
    Spectrum waiting[LOOK_AHEAD + 1][2]  # the mid and side of each frame that has no mask yet
    int newest
    pc_ring dry[2]
    float* measured
    float* masks[2]
    float* pair[2]
    const pc_control* vocals_gain
    const pc_control* accompaniment_gain


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef VocalSeparator* self = <VocalSeparator*>state
    cdef int frame = vocal_frame(setup.sample_rate), channel, age
    self.channels = setup.channels
    setup.hop = frame // HOPS_PER_FRAME
    setup.delay = frame - setup.hop + LOOK_AHEAD * setup.hop
    stft_prepare(&self.stft, setup.arena, frame, setup.hop, self.channels, self.channels, HANN)
    cues_prepare(&self.cues, setup.arena)
    network_prepare(&self.network, setup.arena, pc_model(setup, "vocals", VOCAL_MODEL_VERSION),
                    False)
    self.measured = pc_table(setup.arena, BANDS * CUES)
    cdef int bins = max(self.stft.bins, CUE_BINS)
    for channel in range(2):
        for age in range(LOOK_AHEAD + 1):
            self.waiting[age][channel].re = pc_state(setup.arena, bins)
            self.waiting[age][channel].im = pc_state(setup.arena, bins)
        pc_ring_prepare(&self.dry[channel], setup.arena, setup.delay + setup.hop)
        self.masks[channel] = pc_table(setup.arena, bins)
        self.pair[channel] = pc_table(setup.arena, setup.hop)
    self.vocals_gain = pc_control_named(setup, "vocals_db")
    self.accompaniment_gain = pc_control_named(setup, "accompaniment_db")


cdef void sum_and_difference(pc_out a, pc_out b, float scale, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        a[i], b[i] = scale * (a[i] + b[i]), scale * (a[i] - b[i])


cdef void spread_mask(const float* logits, const int* edges, float* mask, int bins) noexcept nogil:
    """From bands to bins. The top band's value holds up to the Nyquist frequency."""
    cdef float value
    cdef int band, k
    memset(mask, 0, FIRST_BIN * sizeof(float))
    for band in range(BANDS):
        value = logistic(logits[band * CHANNELS])
        for k in range(edges[band], edges[band + 1] if band < BANDS - 1 else bins):
            mask[k] = value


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


cdef void apply_mask(pc_out re, pc_out im, pc_in mask, int bins) noexcept nogil:
    cdef int k
    for k in range(bins):
        re[k] *= mask[k]
        im[k] *= mask[k]


cdef void listen(VocalSeparator* self, const pc_hop* hop) noexcept nogil:
    cdef int channel
    self.newest = (self.newest + 1) % (LOOK_AHEAD + 1)
    cdef Spectrum* spectra = self.waiting[self.newest]
    for channel in range(self.channels):
        pc_ring_push(&self.dry[channel], hop.input[channel], hop.length)
        memcpy(self.pair[channel], hop.input[channel], hop.length * sizeof(float))
    if self.channels == 2:
        sum_and_difference(self.pair[0], self.pair[1], 0.5, hop.length)
    for channel in range(self.channels):
        stft_analyse(&self.stft, channel, self.pair[channel], spectra[channel].re,
                     spectra[channel].im)
    cues_measure(&self.cues, spectra[0], spectra[1], self.measured)
    network_step(&self.network, self.measured)


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    cdef VocalSeparator* self = <VocalSeparator*>state
    cdef int bins = self.stft.bins, channel
    listen(self, hop)
    cdef Spectrum* due = self.waiting[(self.newest + 1) % (LOOK_AHEAD + 1)]
    for channel in range(self.channels):
        spread_mask(self.network.logits + channel, self.cues.edges, self.masks[channel], bins)
    if self.channels == 2:
        keep_silent_channel(due[0].re, due[0].im, due[1].re, due[1].im, self.masks[0],
                            self.masks[1], bins)
    for channel in range(self.channels):
        apply_mask(due[channel].re, due[channel].im, self.masks[channel], bins)
        stft_synthesise(&self.stft, channel, due[channel].re, due[channel].im, self.pair[channel])
    if self.channels == 2:
        sum_and_difference(self.pair[0], self.pair[1], 1, hop.length)
    for channel in range(self.channels):
        write_split(hop, channel, self.channels, self.pair[channel],
                    pc_ring_view(&self.dry[channel]), self.vocals_gain, self.accompaniment_gain)


cdef public pc_algorithm vocal_separator() noexcept nogil:
    return pc_algorithm(sizeof(VocalSeparator), prepare, NULL, process)
