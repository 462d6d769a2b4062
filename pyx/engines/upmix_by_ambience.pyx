"""The upmixer's "ambience" method."""

from core cimport (
    pc_abs, pc_control, pc_control_named, pc_hop, pc_model, pc_option, pc_ring_prepare,
    pc_ring_push, pc_ring_view, pc_setup, pc_state, pc_table,
)
from dsp.ambience cimport ambience_listen, ambience_prepare, ambience_split
from dsp.channel_aligner cimport Aligner, to_mid_and_side
from dsp.speakers cimport (
    CENTER, LFE, SURROUNDS, feed_lfe, feed_surround, ramp, speakers_finish, speakers_prepare,
)
from dsp.stft cimport Spectrum, spectrum_create, stft_synthesise
from dsp.upmix_analysis cimport mid_and_side
from dsp.voice_mask cimport voice_mask_delay, voice_mask_prepare, voice_mask_step
from dsp.voice_network cimport VOICE_MODEL_VERSION


cdef enum:
    REPAIRED = 4  # the transform's output for the right channel, after those of four speakers

cdef const float LEAST_FAULT_MS = 0.03  # less does a voice no harm
cdef const float MOST_FAULT_MS = 0.55  # more is a pair of spaced microphones
cdef const float SURE_TO_START = 0.15
cdef const float SURE_TO_GO_ON = 0.08


cdef void ambience_upmix_prepare(AmbienceUpmix* self, pc_setup* setup) noexcept nogil:
    cdef double rate = setup.sample_rate
    cdef int k
    voice_mask_prepare(&self.voice, &self.stft, setup.arena,
                       pc_model(setup, "vocals", VOICE_MODEL_VERSION), rate, 2, REPAIRED + 1)
    cdef int frame = self.stft.frame, bins = self.stft.bins
    setup.hop = self.stft.hop
    setup.delay = voice_mask_delay(&self.voice, &self.stft)
    ambience_prepare(&self.ambience, setup.arena, rate, frame, setup.hop)
    speakers_prepare(&self.speakers, setup, bins, 0, rate / frame)
    self.channels = setup.channels
    self.align, self.frame_ms = pc_option(setup, "align") != 0, 1000 * frame / rate
    self.repairing = pc_state(setup.arena, 1)
    for k in range(2):
        self.pair[k] = spectrum_create(setup.arena, bins)
    pc_ring_prepare(&self.left, setup.arena, setup.delay + setup.hop)
    self.right = pc_table(setup.arena, setup.hop)
    self.flat = pc_table(setup.arena, bins)
    self.center_share = pc_control_named(setup, "center_share")
    for k in range(0 if setup.arena.failed else bins):
        self.flat[k] = 1


cdef bint should_repair(const AmbienceUpmix* self) noexcept nogil:
    """A repair shows in the fold-down, so it needs more evidence than the voice's network does.

    The first frames may hold one source alone, and so must be all but certain.
    """
    cdef const Aligner* aligner = &self.voice.aligner
    cdef float late_ms = pc_abs(aligner.found.lateness) * self.frame_ms
    cdef float needed = SURE_TO_START + 0.7 / (1 + aligner.heard[0] * aligner.heard[0] / 200)
    cdef bint faulty = late_ms > LEAST_FAULT_MS or aligner.found.polarity < 0
    if not (self.align and faulty) or late_ms > MOST_FAULT_MS:
        return False
    return aligner.certainty > (SURE_TO_GO_ON if self.repairing[0] else needed)


cdef void take_frame(AmbienceUpmix* self, int ahead) noexcept nogil:
    """Fill `pair` from the frame that is due, or one `ahead` of it."""
    cdef int depth = self.voice.network.look_ahead + 1, bins = self.stft.bins
    cdef const Spectrum* frame = self.voice.waiting[(self.voice.newest + 1 + ahead) % depth]
    if self.repairing[0]:
        to_mid_and_side(&self.voice.aligner, frame, self.pair)
    else:
        mid_and_side(frame[0].re, frame[1].re, self.pair[0].re, self.pair[1].re, bins)
        mid_and_side(frame[0].im, frame[1].im, self.pair[0].im, self.pair[1].im, bins)


cdef void make_right(AmbienceUpmix* self) noexcept nogil:
    cdef Spectrum mid = self.pair[0], side = self.pair[1]
    cdef int k
    for k in range(self.stft.bins):
        side.re[k] = mid.re[k] - side.re[k]
        side.im[k] = mid.im[k] - side.im[k]
    stft_synthesise(&self.stft, REPAIRED, side.re, side.im, self.right)


cdef void synthesise(AmbienceUpmix* self, Spectrum spectrum, const pc_hop* hop,
                     int speaker) noexcept nogil:
    stft_synthesise(&self.stft, speaker - CENTER, spectrum.re, spectrum.im, hop.output[speaker])


cdef void make_surrounds(AmbienceUpmix* self, const pc_hop* hop) noexcept nogil:
    """What lies across a centred source is in opposite phase, so the sides turn opposite ways."""
    cdef const pc_control* level = self.speakers.surround_gain
    cdef int side
    for side in range(2):
        feed_surround(&self.speakers, self.ambience.ambient[side], self.flat, self.ambience.ratio,
                      -1 if side else 1)
        synthesise(self, self.speakers.feed, hop, SURROUNDS + side)
        ramp(hop.output[SURROUNDS + side], level.previous, level.value, hop.length)


cdef void ambience_upmix_process(AmbienceUpmix* self, const pc_hop* hop) noexcept nogil:
    cdef const float* samples[2]
    samples[0], samples[1] = hop.input[0], hop.input[self.channels - 1]
    pc_ring_push(&self.left, samples[0], hop.length)
    voice_mask_step(&self.voice, &self.stft, samples)
    self.repairing[0] = should_repair(self)
    take_frame(self, 1)
    ambience_listen(&self.ambience, self.pair[0], self.pair[1])
    take_frame(self, 0)
    ambience_split(&self.ambience, self.pair[0], self.pair[1], self.voice.masks[0],
                   self.center_share.value)
    synthesise(self, self.ambience.center, hop, CENTER)
    make_surrounds(self, hop)
    feed_lfe(&self.speakers, self.pair[0])
    synthesise(self, self.speakers.feed, hop, LFE)
    make_right(self)
    speakers_finish(&self.speakers, pc_ring_view(&self.left), self.right, hop)
