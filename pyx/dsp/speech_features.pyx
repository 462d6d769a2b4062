"""Band levels, predictability and pitch, measured at 8 kHz after pre-emphasis.

Each feature is shifted and scaled to lie roughly between -2 and 2.
"""

from libc.math cimport sin
from libc.string cimport memset

from core cimport (
    PC_PI, pc_abs, pc_arena, pc_arena_state, pc_dot, pc_exp, pc_in, pc_largest, pc_log, pc_max,
    pc_min, pc_out, pc_rfft_create, pc_rfft_forward, pc_rfft_inverse, pc_ring_prepare, pc_ring_push,
    pc_ring_view, pc_sqrt, pc_state, pc_sum, pc_table,
)
from dsp.lpc cimport lp_analyse
from dsp.resampler cimport resample, resampler_prepare


cdef enum:
    HOP = 160
    FRAME = 320
    SIZE = 512
    BINS = 257
    LP_ORDER = 16
    SHRILL_LAG = 6  # from 1333 Hz: cries, whistles and birds
    SHORTEST_LAG = 16  # from 500 Hz: talkers
    LAGS = 120  # to 59 Hz
    SHAPES = 5


cdef enum:  # where each group of features starts
    OVER_FLOOR = 0
    BAND_SHAPE = 17
    UNDER_PEAK = 33
    RESIDUAL = 34
    PITCH = 35

cdef const float PRE_EMPHASIS = 0.9
cdef const float PEAK_DECAY = 0.008  # 1.7 dB a second
cdef const float FLOOR_FALL = 0.25, FLOOR_RISE = 0.01


cdef int speech_hop(double sample_rate) noexcept nogil:
    return <int>(sample_rate / HOPS_PER_SECOND + 0.5)


cdef void features_prepare(SpeechFeatures* self, pc_arena* arena,
                           double sample_rate) noexcept nogil:
    cdef int i
    self.hop = speech_hop(sample_rate)
    resampler_prepare(&self.resampler, arena, self.hop, HOP, 16, 5)
    pc_ring_prepare(&self.input, arena, self.hop + self.resampler.taps)
    pc_ring_prepare(&self.narrowband, arena, FRAME)
    self.plan = pc_rfft_create(arena, SIZE)
    self.mono = pc_table(arena, self.hop)
    self.window, self.tilt = pc_table(arena, FRAME), pc_table(arena, BINS)
    self.frame, self.correlation = pc_table(arena, SIZE), pc_table(arena, SIZE)
    self.re, self.im = pc_table(arena, BINS), pc_table(arena, BINS)
    self.shapes = pc_state(arena, SHAPES * LAGS)
    self.heard = <Listening*>pc_arena_state(arena, 1, sizeof(Listening))
    if arena.failed:
        return
    for i in range(FRAME):
        self.window[i] = sin(PC_PI * (i + 0.5) / FRAME) ** 2
    for i in range(BINS):
        self.tilt[i] = 1 / (1 + (i / 96.0) ** 2)  # harmonics are clearest below 1.5 kHz


cdef inline const float* fold(SpeechFeatures* self, pc_in left, pc_in right,
                              pc_out mono) noexcept nogil:
    """The mean of two channels; or half their difference, if a miswired cable would cancel it."""
    cdef int i, hop = self.hop
    cdef float energy = pc_dot(left, left, hop) + pc_dot(right, right, hop)
    cdef float agreement = pc_dot(left, right, hop) + <float>0.25 * energy
    self.heard.agreement += <float>0.05 * (agreement - self.heard.agreement)
    cdef float weight = -0.5 if self.heard.agreement < 0 else 0.5
    for i in range(hop):
        mono[i] = <float>0.5 * left[i] + weight * right[i]
    return mono


cdef inline void advance_frame(SpeechFeatures* self, const float* mono) noexcept nogil:
    cdef float plain[HOP + 1]
    cdef float emphasised[HOP]
    cdef int i
    pc_ring_push(&self.input, mono, self.hop)
    resample(&self.resampler, pc_ring_view(&self.input), 0, &plain[1], HOP)
    plain[0], self.heard.last_sample = self.heard.last_sample, plain[<int>HOP]
    for i in range(HOP):
        emphasised[i] = plain[i + 1] - PRE_EMPHASIS * plain[i]
    pc_ring_push(&self.narrowband, emphasised, HOP)
    cdef const float* recent = pc_ring_view(&self.narrowband)
    for i in range(FRAME):
        self.frame[i] = recent[i] * self.window[i]


cdef inline void describe_bands(Listening* heard, pc_in power, pc_out features) noexcept nogil:
    # Evenly spaced in mels from 70 to 3700 Hz.
    cdef const int* edges = [4, 10, 16, 24, 31, 40, 50, 61, 73, 87, 102, 119, 137, 158, 182, 208,
                             237]
    cdef float levels[BANDS + 1]  # the last is their total
    cdef float depth, excess
    cdef int k
    for k in range(BANDS):
        levels[k] = pc_sum(power + edges[k], edges[k + 1] - edges[k])
    heard.level = pc_log(pc_sum(levels, BANDS) + <float>1e-12)
    heard.peak = pc_max(heard.level, heard.peak - PEAK_DECAY) if heard.hops else heard.level
    # Nothing counts as deeper than 70 dB under the peak, so digital silence is only a quiet room.
    depth = <float>1e-7 * pc_exp(heard.peak) + <float>1e-13
    for k in range(BANDS):
        levels[k] = pc_log(levels[k] + depth)
    cdef float total = pc_max(heard.level, heard.peak - 14)
    levels[<int>BANDS] = total
    for k in range(BANDS + 1):
        excess = levels[k] - heard.floors[k] if heard.hops == 2 else 0
        excess *= 1 - (FLOOR_FALL if excess < 0 else FLOOR_RISE)
        heard.floors[k] = levels[k] - excess
        features[OVER_FLOOR + k] = <float>0.3 * excess - <float>0.5
    for k in range(BANDS):
        features[BAND_SHAPE + k] = <float>0.4 * (levels[k] - total) + <float>1.5
    features[<int>UNDER_PEAK] = <float>0.3 * (total - heard.peak) + 1
    heard.hops = min(heard.hops + 1, 2)


cdef inline float likeness(const SpeechFeatures* self, int hops_ago) noexcept nogil:
    cdef int newest = self.heard.newest, earlier = (newest + SHAPES - hops_ago) % SHAPES
    return pc_dot(self.shapes + newest * LAGS, self.shapes + earlier * LAGS, LAGS)


cdef inline void describe_pitch(SpeechFeatures* self, pc_out features) noexcept nogil:
    """From the transform of the magnitudes, in which no one formant rules as it would in powers."""
    cdef Listening* heard = self.heard
    cdef const float* lags = self.correlation + SHORTEST_LAG
    cdef float scale = 1 / (self.correlation[0] + <float>1e-9), best = pc_largest(lags, LAGS)
    cdef float strength = pc_sqrt(pc_dot(lags, lags, LAGS) * scale * scale + <float>1e-9)
    cdef float unit = scale / strength, pitch
    cdef int i, lag = 0
    while lag < LAGS - 1 and lags[lag] < best:
        lag += 1
    pitch = pc_log(<float>(SHORTEST_LAG + lag) / 50)
    heard.newest = (heard.newest + 1) % SHAPES
    cdef float* shape = self.shapes + heard.newest * LAGS
    for i in range(LAGS):
        shape[i] = lags[i] * unit
    features[0] = 4 * scale * best - 1
    features[1] = 4 * scale * pc_largest(self.correlation + SHRILL_LAG,
                                         SHORTEST_LAG - SHRILL_LAG) - 1
    features[2] = pitch
    features[3] = pc_min(5 * pc_abs(pitch - heard.last_pitch), 1)
    features[4] = strength - 1
    # A voice glides: it is like itself a hop ago, but less so than a note is after four.
    for i in range(3):
        features[5 + i] = likeness(self, 1 << i)
    heard.last_pitch = pitch


cdef void features_extract(SpeechFeatures* self, const float* const* rows, int channels,
                           float* features) noexcept nogil:
    cdef float taps[LP_ORDER + 1]
    cdef float power[BINS]
    cdef int k
    advance_frame(self, rows[0] if channels == 1 else fold(self, rows[0], rows[1], self.mono))
    features[<int>RESIDUAL] = 1 + pc_log(lp_analyse(self.frame, FRAME, LP_ORDER, taps)) / 2
    pc_rfft_forward(self.plan, self.frame, self.re, self.im)
    for k in range(BINS):
        power[k] = self.re[k] * self.re[k] + self.im[k] * self.im[k]
    describe_bands(self.heard, power, features)
    for k in range(BINS):
        self.re[k] = pc_sqrt(power[k]) * self.tilt[k]
    memset(self.im, 0, BINS * sizeof(float))
    pc_rfft_inverse(self.plan, self.re, self.im, self.correlation)
    describe_pitch(self, features + PITCH)
