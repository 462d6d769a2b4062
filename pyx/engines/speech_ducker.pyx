"""Mixes a background under a voice, which it hears `lookahead_ms` early.

Its data may hold a "background" with its "sample_rate" and its "overall_power" when played in mono
and in stereo; and "end_ms" with "fade_out_ms", for a stream whose end is known.
"""

from libc.math cimport INFINITY
from libc.string cimport memset

from core cimport (
    PC_MOST_CHANNELS, pc_algorithm, pc_control, pc_control_named, pc_hop, pc_in, pc_model,
    pc_option, pc_out, pc_ring, pc_ring_prepare, pc_ring_push, pc_ring_view, pc_setup, pc_table,
    pc_weights_length, pc_weights_number, pc_weights_view,
)
from dsp.weighting cimport Weighting, weighting_measure, a_weighting_prepare
from dsp.background cimport Background, Recording, background_play, background_prepare, change_width
from dsp.ducking cimport (
    Fader, FaderSettings, MusicLevel, VoiceLevel, ending_gain, fader_step, music_hear, music_reset,
    voice_hear, voice_reset,
)
from dsp.speech_detector cimport (
    SPEECH_MODEL_VERSION, SpeechDetector, detector_decide, detector_listen, detector_prepare,
)
from dsp.speech_features cimport HOPS_PER_SECOND, speech_hop


# The detector gets a third of the look-ahead, up to this. The rest is the fader's.
cdef const int MOST_LAG_HOPS = 5


cdef struct SpeechDucker:
    bint bound  # to a background of its own
    float overall_power  # negative if it is still to be heard
    float end_ms
    float fade_out_ms
    int channels
    int sidechain_channels
    double hop_ms
    int delay_hops
    Background background
    SpeechDetector detector
    Weighting weighting
    VoiceLevel voice
    MusicLevel music
    Fader fader
    float* music_rows[2]
    pc_ring lines[4]  # the voice's channels, then the music's
    pc_ring voice_powers
    long long hops
    float gain
    const pc_control* margin
    const pc_control* rise
    const pc_control* attack
    const pc_control* release
    const pc_control* hold
    const pc_control* loop


cdef void bind_background(SpeechDucker* self, pc_setup* setup) noexcept nogil:
    cdef Recording recording = Recording(
        NULL, pc_weights_length(setup.data, "background", 1),
        pc_weights_length(setup.data, "background", 0),
        pc_weights_number(setup.data, "sample_rate", setup.sample_rate),
    )
    cdef const float* powers = pc_weights_view(setup.data, setup.arena, "overall_power", 2)
    recording.samples = pc_weights_view(setup.data, setup.arena, "background",
                                        recording.channels * recording.length)
    if not setup.arena.failed:
        self.overall_power = powers[self.channels - 1]
        background_prepare(&self.background, setup.arena, recording, setup.sample_rate,
                           self.channels, setup.hop)


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef SpeechDucker* self = <SpeechDucker*>state
    cdef size_t bound = pc_weights_length(setup.data, "background", 0)
    cdef int row, hop = speech_hop(setup.sample_rate)
    if setup.channels > 2 or bound > PC_MOST_CHANNELS or (bound and setup.sidechain_channels):
        return
    self.delay_hops = <int>(pc_option(setup, "lookahead_ms") * HOPS_PER_SECOND / 1000 + 0.5)
    setup.hop, setup.delay = hop, self.delay_hops * hop
    self.hop_ms = 1000 * hop / setup.sample_rate
    self.channels, self.sidechain_channels = setup.channels, setup.sidechain_channels
    self.end_ms = pc_weights_number(setup.data, "end_ms", INFINITY)
    self.fade_out_ms = pc_weights_number(setup.data, "fade_out_ms", 1)
    self.bound, self.overall_power = bound > 0, -1
    if bound:
        bind_background(self, setup)
    detector_prepare(&self.detector, setup.arena, setup.sample_rate,
                     pc_model(setup, "speech", SPEECH_MODEL_VERSION),
                     min(self.delay_hops // 3, MOST_LAG_HOPS))
    a_weighting_prepare(&self.weighting, setup.arena, setup.sample_rate, 2 * self.channels, hop)
    for row in range(self.channels):
        self.music_rows[row] = pc_table(setup.arena, hop)
    for row in range(2 * self.channels):
        pc_ring_prepare(&self.lines[row], setup.arena, setup.delay + hop)
    pc_ring_prepare(&self.voice_powers, setup.arena, self.detector.lag + 1)
    self.margin = pc_control_named(setup, "margin_db")
    self.rise = pc_control_named(setup, "rise_db")
    self.attack = pc_control_named(setup, "attack_ms")
    self.release = pc_control_named(setup, "release_ms")
    self.hold = pc_control_named(setup, "hold_ms")
    self.loop = pc_control_named(setup, "loop")


cdef void reset(void* state) noexcept nogil:
    cdef SpeechDucker* self = <SpeechDucker*>state
    voice_reset(&self.voice)
    music_reset(&self.music, self.overall_power)
    memset(&self.fader, 0, sizeof(Fader))
    self.hops, self.gain = 0, 0
    self.detector.past.trust = 1  # a voice is expected, and its first word must not be missed


cdef inline float next_gain(SpeechDucker* self, const float* const* rows) noexcept nogil:
    cdef FaderSettings settings = FaderSettings(
        self.margin.value, self.rise.value, self.attack.value, self.release.value, self.hold.value
    )
    cdef float powers[4]
    cdef float voice_power, gain, left
    cdef bint speech = detector_decide(&self.detector,
                                       detector_listen(&self.detector, rows, self.channels))
    weighting_measure(&self.weighting, rows, powers)
    voice_power = (powers[0] + powers[self.channels - 1]) / 2
    pc_ring_push(&self.voice_powers, &voice_power, 1)
    voice_hear(&self.voice, pc_ring_view(&self.voice_powers)[0], speech)
    music_hear(&self.music, (powers[self.channels] + powers[2 * self.channels - 1]) / 2)
    cdef float lead_ms = (self.delay_hops - self.detector.lag) * self.hop_ms
    gain = fader_step(&self.fader, &settings, speech, lead_ms, self.voice.level_db,
                      self.music.level_db, self.music.most_boost_db)
    self.hops += 1
    # The fade ends a hop early, since the programme may stop anywhere within its last.
    left = self.end_ms - (self.hops + 1 - self.delay_hops) * self.hop_ms
    return gain * ending_gain(left, self.fade_out_ms)


cdef inline void mix(pc_in voice, pc_in music, float gain, float step, pc_out out,
                     int count) noexcept nogil:
    cdef int i
    for i in range(count):
        out[i] = voice[i] + (gain + step * i) * music[i]


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    cdef SpeechDucker* self = <SpeechDucker*>state
    cdef const float* rows[4]
    cdef int row, channels = self.channels
    if self.bound:
        background_play(&self.background, self.loop.value != 0, self.music_rows)
    elif self.sidechain_channels:
        change_width(hop.sidechain, self.sidechain_channels, self.music_rows, channels, hop.length)
    for row in range(2 * channels):
        rows[row] = hop.input[row] if row < channels else self.music_rows[row - channels]
        pc_ring_push(&self.lines[row], rows[row], hop.length)
    cdef float gain = next_gain(self, rows)
    for row in range(channels):
        mix(pc_ring_view(&self.lines[row]), pc_ring_view(&self.lines[channels + row]), self.gain,
            (gain - self.gain) / hop.length, hop.output[row], hop.length)
    self.gain = gain


cdef public pc_algorithm speech_ducker() noexcept nogil:
    return pc_algorithm(sizeof(SpeechDucker), prepare, reset, process)
