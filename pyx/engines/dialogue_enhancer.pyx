"""Separates the dialogue from its background, and turns that down while someone speaks.

In 5.1 the centre is heard apart from the front pair. Dialogue is usually in the centre alone, and
then the pair is only turned down, with no mask on it.
"""

from core cimport (
    pc_algorithm, pc_control, pc_control_named, pc_hop, pc_model, pc_ring, pc_ring_prepare,
    pc_ring_push, pc_ring_view, pc_setup, pc_table,
)
from dsp.dialogue_gain cimport (
    SURROUND, DialogueFader, DialogueMeter, Loudness, dialogue_fader_reset, dialogue_fader_step,
    dialogue_measure, dialogue_meter_prepare,
)
from dsp.stft cimport Stft, stft_synthesise
from dsp.voice_mask cimport (
    VoiceMask, voice_mask_apply, voice_mask_delay, voice_mask_prepare, voice_mask_step,
)
from dsp.voice_network cimport VOICE_MODEL_VERSION
from engines.split cimport write_split


cdef struct Listener:  # to one channel, or to a pair
    Stft stft
    VoiceMask voice


cdef struct DialogueEnhancer:
    int channels
    float hop_ms
    Listener front, centre
    DialogueMeter meter
    DialogueFader fader
    pc_ring dry[SURROUND]
    float* dialogue[SURROUND]
    pc_control gain
    const pc_control* margin
    const pc_control* floor


cdef void listener_prepare(Listener* self, pc_setup* setup, int channels) noexcept nogil:
    voice_mask_prepare(&self.voice, &self.stft, setup.arena,
                       pc_model(setup, "dialogue", VOICE_MODEL_VERSION), setup.sample_rate,
                       channels, channels)


cdef void listen(Listener* self, const float* const* mix, float** dialogue) noexcept nogil:
    cdef int channel
    voice_mask_step(&self.voice, &self.stft, mix)
    voice_mask_apply(&self.voice)
    for channel in range(self.voice.channels):
        stft_synthesise(&self.stft, channel, self.voice.pair[channel].re,
                        self.voice.pair[channel].im, dialogue[channel])


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef DialogueEnhancer* self = <DialogueEnhancer*>state
    cdef int channel
    self.channels = setup.channels
    if self.channels > 2 and self.channels != SURROUND:
        return
    listener_prepare(&self.front, setup, min(self.channels, 2))
    if self.channels == SURROUND:
        listener_prepare(&self.centre, setup, 1)
    setup.hop = self.front.stft.hop
    setup.delay = voice_mask_delay(&self.front.voice, &self.front.stft)
    self.hop_ms = 1000 * setup.hop / setup.sample_rate
    dialogue_meter_prepare(&self.meter, setup.arena, setup.sample_rate, self.channels, setup.hop)
    for channel in range(self.channels):
        pc_ring_prepare(&self.dry[channel], setup.arena, setup.delay + setup.hop)
        self.dialogue[channel] = pc_table(setup.arena, setup.hop)
    self.margin = pc_control_named(setup, "margin_db")
    self.floor = pc_control_named(setup, "background_db")


cdef void reset(void* state) noexcept nogil:
    cdef DialogueEnhancer* self = <DialogueEnhancer*>state
    dialogue_fader_reset(&self.fader, self.hop_ms, 0)
    self.gain.value = 1 if self.floor.value else 0


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    cdef DialogueEnhancer* self = <DialogueEnhancer*>state
    cdef const float* mix[SURROUND]
    cdef pc_control untouched = pc_control(1, 1)
    cdef int channel
    listen(&self.front, hop.input, self.dialogue)
    if self.channels == SURROUND:
        listen(&self.centre, hop.input + 2, &self.dialogue[2])
    for channel in range(self.channels):
        pc_ring_push(&self.dry[channel], hop.input[channel], hop.length)
        mix[channel] = pc_ring_view(&self.dry[channel])
    cdef Loudness heard = dialogue_measure(&self.meter, <const float* const*>self.dialogue, mix)
    self.gain.previous = self.gain.value
    self.gain.value = dialogue_fader_step(&self.fader, heard, self.margin.value, self.floor.value)
    for channel in range(self.channels):
        write_split(hop, channel, self.channels, self.dialogue[channel], mix[channel], &untouched,
                    &self.gain)


cdef public pc_algorithm dialogue_enhancer() noexcept nogil:
    return pc_algorithm(sizeof(DialogueEnhancer), prepare, reset, process)
