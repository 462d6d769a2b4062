"""Splits a song into the voice that a model finds in it, and the rest."""

from core cimport (
    pc_algorithm, pc_control, pc_control_named, pc_hop, pc_model, pc_option, pc_ring,
    pc_ring_prepare, pc_ring_push, pc_ring_view, pc_setup, pc_table,
)
from dsp.stft cimport Spectrum, Stft, stft_synthesise
from dsp.voice_mask cimport (
    VoiceMask, voice_mask_add_second, voice_mask_apply, voice_mask_delay, voice_mask_prepare,
    voice_mask_step,
)
from dsp.voice_network cimport VOICE_MODEL_VERSION
from engines.split cimport write_split


cdef struct VocalSeparator:
    Stft stft
    VoiceMask voice
    pc_ring dry[2]
    float* vocals
    const pc_control* vocals_gain
    const pc_control* accompaniment_gain


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef VocalSeparator* self = <VocalSeparator*>state
    cdef const char* model = "vocals"
    cdef int channel
    cdef bint low_latency = pc_option(setup, "low_latency") != 0
    if low_latency:
        model = "vocals_low_latency"
    voice_mask_prepare(&self.voice, &self.stft, setup.arena,
                       pc_model(setup, model, VOICE_MODEL_VERSION), setup.sample_rate,
                       setup.channels, setup.channels)
    if not low_latency:
        voice_mask_add_second(&self.voice, setup.arena,
                              pc_model(setup, "vocals_second", VOICE_MODEL_VERSION))
    setup.hop = self.stft.hop
    setup.delay = voice_mask_delay(&self.voice, &self.stft)
    for channel in range(setup.channels):
        pc_ring_prepare(&self.dry[channel], setup.arena, setup.delay + setup.hop)
    self.vocals = pc_table(setup.arena, setup.hop)
    self.vocals_gain = pc_control_named(setup, "vocals_db")
    self.accompaniment_gain = pc_control_named(setup, "accompaniment_db")


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    cdef VocalSeparator* self = <VocalSeparator*>state
    cdef Spectrum* voice = self.voice.pair
    cdef int channel
    voice_mask_step(&self.voice, &self.stft, hop.input)
    voice_mask_apply(&self.voice)
    for channel in range(self.voice.channels):
        pc_ring_push(&self.dry[channel], hop.input[channel], hop.length)
        stft_synthesise(&self.stft, channel, voice[channel].re, voice[channel].im, self.vocals)
        write_split(hop, channel, self.voice.channels, self.vocals,
                    pc_ring_view(&self.dry[channel]), self.vocals_gain, self.accompaniment_gain)


cdef public pc_algorithm vocal_separator() noexcept nogil:
    return pc_algorithm(sizeof(VocalSeparator), prepare, NULL, process)
