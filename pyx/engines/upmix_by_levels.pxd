# The methods that set the surrounds' level in each band: by a model, or at a fixed share.

from core cimport pc_hop, pc_setup
from dsp.speakers cimport Speakers
from dsp.upmix_analysis cimport Analysis
from dsp.upmix_predictor cimport Predictor


cdef struct LevelUpmix:
    bint passive
    int channels
    Analysis analysis
    Speakers speakers
    Predictor predictors[2]
    float* band_ratios[2]  # each surround's amplitude over its front's
    float* bin_ratios


# The set-up's data may hold a model, in place of the bundled one.
cdef extern void level_upmix_prepare(LevelUpmix* self, pc_setup* setup,
                                     bint passive) noexcept nogil
cdef extern void level_upmix_process(LevelUpmix* self, const pc_hop* hop) noexcept nogil
