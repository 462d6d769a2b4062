"""The upmixer's "hmm" and "passive" methods."""

from core cimport pc_exp, pc_hop, pc_model, pc_setup, pc_state, pc_table, pc_weights
from dsp.mdct cimport mdct_delayed, mdct_synthesise
from dsp.speakers cimport (
    CENTER, LFE, SURROUNDS, feed_lfe, feed_surround, speakers_finish, speakers_prepare,
)
from dsp.stft cimport Spectrum
from dsp.upmix_analysis cimport (
    BANDS, Analysis, Flank, analysis_prepare, bands_to_bins, describe_flanks, split_center,
)
from dsp.upmix_predictor cimport UPMIX_MODEL_VERSION, predict_ratios, predictor_prepare

cdef const float NEPERS_PER_DECIBEL = 0.11512925
cdef const float HALF_POWER = 0.70710678  # a surround's weight in the fold-down
cdef const float PASSIVE_RATIO = 0.5


cdef void level_upmix_prepare(LevelUpmix* self, pc_setup* setup, bint passive) noexcept nogil:
    cdef Analysis* analysis = &self.analysis
    cdef int side, k
    analysis_prepare(analysis, setup.arena, setup.sample_rate, 2, 4)
    cdef int bins = analysis.mdct.hop
    speakers_prepare(&self.speakers, setup, bins, analysis.bin_hz / 2, analysis.bin_hz)
    self.passive, self.channels = passive, setup.channels
    cdef pc_weights model = setup.data
    if not model.size:
        model = pc_model(setup, "upmix", UPMIX_MODEL_VERSION)
    for side in range(0 if passive else 2):
        self.band_ratios[side] = pc_state(setup.arena, BANDS)
        predictor_prepare(&self.predictors[side], setup.arena, model, side, analysis.bands)
    self.bin_ratios = pc_table(setup.arena, bins)
    setup.hop = setup.delay = bins
    for k in range(0 if setup.arena.failed else bins):
        self.bin_ratios[k] = PASSIVE_RATIO


cdef void synthesise(LevelUpmix* self, Spectrum spectrum, const pc_hop* hop,
                     int speaker) noexcept nogil:
    mdct_synthesise(&self.analysis.mdct, speaker - CENTER, spectrum.re, spectrum.im,
                    hop.output[speaker])


cdef float ratio_gain(const LevelUpmix* self) noexcept nogil:
    return HALF_POWER * self.speakers.surround_gain.value


cdef void make_surround_by_model(LevelUpmix* self, int side, const pc_hop* hop) noexcept nogil:
    cdef const Flank* flank = &self.analysis.flanks[side]
    cdef float* ratios = self.band_ratios[side]
    cdef int band
    if self.analysis.audible:
        predict_ratios(&self.predictors[side], flank.cues, flank.levels, ratios)
        for band in range(BANDS):
            ratios[band] = pc_exp(NEPERS_PER_DECIBEL * ratios[band])
    bands_to_bins(ratios, self.analysis.edges, self.analysis.bands, self.bin_ratios, hop.length)
    feed_surround(&self.speakers, flank.spectrum, self.bin_ratios, ratio_gain(self), 1)
    synthesise(self, self.speakers.feed, hop, SURROUNDS + side)


cdef void make_passive_surrounds(LevelUpmix* self, const pc_hop* hop) noexcept nogil:
    cdef int i
    feed_surround(&self.speakers, self.analysis.side, self.bin_ratios, ratio_gain(self), 1)
    synthesise(self, self.speakers.feed, hop, SURROUNDS)
    for i in range(hop.length):
        hop.output[SURROUNDS + 1][i] = -hop.output[SURROUNDS][i]


cdef void level_upmix_process(LevelUpmix* self, const pc_hop* hop) noexcept nogil:
    cdef Analysis* analysis = &self.analysis
    split_center(analysis, hop.input[0], hop.input[self.channels - 1])
    synthesise(self, analysis.center, hop, CENTER)
    if self.passive:
        make_passive_surrounds(self, hop)
    else:
        describe_flanks(analysis)
        make_surround_by_model(self, 0, hop)
        make_surround_by_model(self, 1, hop)
    feed_lfe(&self.speakers, analysis.mid)
    synthesise(self, self.speakers.feed, hop, LFE)
    speakers_finish(&self.speakers, mdct_delayed(&analysis.mdct, 0),
                    mdct_delayed(&analysis.mdct, 1), hop)
