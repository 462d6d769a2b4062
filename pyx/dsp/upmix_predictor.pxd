# Predicts one surround's band levels from its flank, by an upmix model.
#
# A packed model is a header of five values (absolute, sides, states, mixtures, evidence), then
# for each side its arrays, in the order in which plugincore/effects/upmix_model.py lists them.

from plugincore._native.core cimport pc_arena
from plugincore._native.dsp.gmm cimport Gmm


cdef struct Predictor:
    bint absolute  # observes and predicts levels, rather than cues and ratios
    Gmm gmm
    const float* start
    const float* transitions
    const float* surround_means
    const float* slopes
    const float* limits
    float* started
    float* belief
    float* log_likelihoods
    float* shares
    float* scratch


# False if `packed` is no model. It must outlive the predictor. `bands` are those that the audio
# has. The caller checks `arena.failed`; clearing the arena resets the stream.
cdef bint predictor_prepare(Predictor* predictor, pc_arena* arena, const float* packed, size_t size,
                            int side, int bands) noexcept nogil

# Takes the next frame, and writes the level of the surround over the flank in each band, in dB.
cdef void predict_ratios(Predictor* predictor, const float* cues, const float* levels,
                         float* ratios) noexcept nogil
