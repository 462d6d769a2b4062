"""Makes 5.1 from stereo by moving sound out of the fronts, so that the fold-down is the input.

Its data may hold a model, in place of the bundled one.
"""

from libc.math cimport cos

from core cimport (
    PC_PI, pc_algorithm, pc_clamp, pc_control, pc_control_named, pc_exp, pc_hop, pc_in, pc_min,
    pc_model, pc_option, pc_out, pc_setup, pc_state, pc_table, pc_weights,
)
from dsp.mdct cimport mdct_delayed, mdct_synthesise
from dsp.upmix_analysis cimport (
    BANDS, LOWEST_RATE, Analysis, Flank, Spectrum, analysis_prepare, describe_flanks, new_spectrum,
    split_center,
)
from dsp.upmix_predictor cimport UPMIX_MODEL_VERSION, Predictor, predict_ratios, predictor_prepare


cdef enum:
    LEFT = 0
    CENTER = 2
    LFE = 3
    LEFT_SURROUND = 4

cdef enum:  # the choices of `method`
    HMM
    PASSIVE

cdef const float HALF_POWER = 0.70710678  # the centre's and the surrounds' weight in the fold-down
cdef const float NEPERS_PER_DECIBEL = 0.11512925
cdef const float PASSIVE_RATIO = 0.5


cdef struct Upmixer:
    Analysis analysis
    bint passive
    int channels
    Predictor predictors[2]
    float* band_ratios[2]  # each surround's amplitude over its front's
    float* bin_ratios
    float* lfe_filter
    float* surround_filter
    int middles[BANDS]
    Spectrum feed
    const pc_control* surround_gain
    const pc_control* center_gain
    const pc_control* lfe_gain


cdef float low_pass(double hz, double start_hz, double end_hz) noexcept nogil:
    return (1 + cos(PC_PI * pc_clamp((hz - start_hz) / (end_hz - start_hz), 0, 1))) / 2


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef Upmixer* self = <Upmixer*>state
    cdef Analysis* analysis = &self.analysis
    cdef int side, band, k
    if setup.sample_rate < LOWEST_RATE:
        return
    analysis_prepare(analysis, setup.arena, setup.sample_rate, 2, 4)
    cdef int bins = analysis.mdct.hop
    self.passive = pc_option(setup, "method") == PASSIVE
    cdef pc_weights model = setup.data
    if not model.size:
        model = pc_model(setup, "upmix", UPMIX_MODEL_VERSION)
    self.channels = setup.channels
    for side in range(2):
        self.band_ratios[side] = pc_state(setup.arena, BANDS)
        if not self.passive:
            predictor_prepare(&self.predictors[side], setup.arena, model, side, analysis.bands)
    self.bin_ratios = pc_table(setup.arena, bins)
    self.lfe_filter = pc_table(setup.arena, bins)
    self.surround_filter = pc_table(setup.arena, bins)
    self.feed = new_spectrum(setup.arena, bins)
    self.surround_gain = pc_control_named(setup, "surround_db")
    self.center_gain = pc_control_named(setup, "center_db")
    self.lfe_gain = pc_control_named(setup, "lfe_db")
    setup.hop = setup.delay = bins
    if setup.arena.failed:
        return
    for band in range(BANDS):
        self.middles[band] = (analysis.edges[band] + analysis.edges[band + 1]) // 2
    for k in range(bins):
        self.lfe_filter[k] = low_pass((k + 0.5) * analysis.bin_hz, 80, 160)
        # A phase shift means nothing near 0 Hz.
        self.surround_filter[k] = 1 - low_pass((k + 0.5) * analysis.bin_hz, 20, 80)
        self.bin_ratios[k] = PASSIVE_RATIO


cdef inline void draw_line(pc_out values, int first, int end, float start,
                           float finish) noexcept nogil:
    cdef float step = (finish - start) / max(end - first, 1)
    cdef int k
    for k in range(end - first):
        values[first + k] = start + step * <float>k


cdef void predict_bin_ratios(Upmixer* self, int side) noexcept nogil:
    cdef const Flank* flank = &self.analysis.flanks[side]
    cdef float* ratios = self.band_ratios[side]
    cdef int band, top = self.analysis.bands - 1
    if self.analysis.audible:
        predict_ratios(&self.predictors[side], flank.cues, flank.levels, ratios)
        for band in range(BANDS):
            ratios[band] = pc_exp(NEPERS_PER_DECIBEL * ratios[band])
    draw_line(self.bin_ratios, 0, self.middles[0], ratios[0], ratios[0])
    for band in range(top):
        draw_line(self.bin_ratios, self.middles[band], self.middles[band + 1], ratios[band],
                  ratios[band + 1])
    draw_line(self.bin_ratios, self.middles[top], self.analysis.mdct.hop, ratios[top], ratios[top])


cdef void turn_rearwards(pc_in re, pc_in im, pc_in ratios, pc_in response, float gain, float sign,
                         pc_out rear_re, pc_out rear_im, int bins) noexcept nogil:
    """Write the part of a spectrum that the surround takes, as it counts in the fold-down.

    With t its amplitude over what is left, that part is jt / (1 + jt), and 1 / (1 + jt) is left.
    The two are a quarter of a cycle apart, and both their sum and their powers make the whole.
    """
    cdef float t, across, along
    cdef int k
    for k in range(bins):
        t = gain * ratios[k] * response[k]
        across = sign * t / (<float>1 + t * t)
        along = across * t
        rear_re[k] = along * re[k] + across * im[k]
        rear_im[k] = along * im[k] - across * re[k]


cdef void multiply(pc_in values, pc_in response, pc_out product, int bins) noexcept nogil:
    cdef int k
    for k in range(bins):
        product[k] = values[k] * response[k]


cdef void take_out(pc_in channel, pc_in surround, pc_in center, const pc_control* center_gain,
                   float scale, pc_out front, int count) noexcept nogil:
    """A front is what the others leave. A centre raised past unity takes no more from it."""
    cdef float start = pc_min(center_gain.previous, 1)
    cdef float step = (pc_min(center_gain.value, 1) - start) / count
    cdef int i
    for i in range(count):
        front[i] = scale * (channel[i] - surround[i] - (start + step * <float>i) * center[i])


cdef void amplify(pc_out samples, float start, float finish, int count) noexcept nogil:
    cdef float step = (finish - start) / count
    cdef int i
    for i in range(count):
        samples[i] *= start + step * <float>i


cdef void synthesise(Upmixer* self, Spectrum spectrum, const pc_hop* hop,
                     int speaker) noexcept nogil:
    mdct_synthesise(&self.analysis.mdct, speaker - CENTER, spectrum.re, spectrum.im,
                    hop.output[speaker])


cdef void make_surround(Upmixer* self, int side, const pc_hop* hop) noexcept nogil:
    cdef Spectrum source = self.analysis.side
    if not self.passive:
        source = self.analysis.flanks[side].spectrum
        predict_bin_ratios(self, side)
    turn_rearwards(source.re, source.im, self.bin_ratios, self.surround_filter,
                   HALF_POWER * self.surround_gain.value, -1 if self.passive and side else 1,
                   self.feed.re, self.feed.im, hop.length)
    synthesise(self, self.feed, hop, LEFT_SURROUND + side)


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    cdef Upmixer* self = <Upmixer*>state
    cdef Analysis* analysis = &self.analysis
    cdef float* const* output = hop.output
    cdef int side, count = hop.length
    # One channel stands for a pair at half power, so it reaches the centre at its own level.
    cdef float scale = 1 if self.channels == 2 else HALF_POWER
    cdef float unfold = scale / HALF_POWER
    split_center(analysis, hop.input[0], hop.input[self.channels - 1])
    if not self.passive:
        describe_flanks(analysis)
    synthesise(self, analysis.center, hop, CENTER)
    for side in range(2):
        make_surround(self, side, hop)
        take_out(mdct_delayed(&analysis.mdct, side), output[LEFT_SURROUND + side], output[CENTER],
                 self.center_gain, scale, output[LEFT + side], count)
        amplify(output[LEFT_SURROUND + side], unfold, unfold, count)
    amplify(output[CENTER], unfold * self.center_gain.previous, unfold * self.center_gain.value,
            count)
    multiply(analysis.mid.re, self.lfe_filter, self.feed.re, count)
    multiply(analysis.mid.im, self.lfe_filter, self.feed.im, count)
    synthesise(self, self.feed, hop, LFE)
    amplify(output[LFE], scale * self.lfe_gain.previous, scale * self.lfe_gain.value, count)


cdef public pc_algorithm surround_upmixer() noexcept nogil:
    return pc_algorithm(sizeof(Upmixer), prepare, NULL, process)
