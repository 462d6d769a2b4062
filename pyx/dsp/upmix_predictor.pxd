# Predicts one surround's band levels from its flank, by an upmix model.

from core cimport pc_arena, pc_weights
from dsp.gmm cimport Gmm


cdef enum:
    UPMIX_MODEL_VERSION = 1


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


# The `model` outlives the predictor. `bands` are those that the audio has. The caller checks
# `arena.failed`; clearing the arena resets the stream.
cdef extern void predictor_prepare(Predictor* predictor, pc_arena* arena, pc_weights model,
                                   int side, int bands) noexcept nogil

# Takes the next frame, and writes the level of the surround over the flank in each band, in dB.
cdef extern void predict_ratios(Predictor* predictor, const float* cues, const float* levels,
                                float* ratios) noexcept nogil
