"""Equation 3 of Jeong, Chun and Kim: surround means, weighted by state and by Gaussian."""

from libc.string cimport memcpy

from plugincore._native.core cimport (
    pc_arena_free,
    pc_clamp,
    pc_denormals_off,
    pc_denormals_restore,
    pc_dot,
    pc_state,
    pc_table,
)
from plugincore._native.dsp.gmm cimport gmm_evaluate, gmm_prepare
from plugincore._native.dsp.hmm cimport forward_step
from plugincore._native.dsp.upmix_analysis cimport BANDS, CUES

import numpy as np


cdef enum:
    HEADER = 5


cdef bint predictor_prepare(Predictor* predictor, pc_arena* arena, const float* packed, size_t size,
                            int side, int bands) noexcept nogil:
    # The bounds only keep the arithmetic below in range. UpmixModel states the real limits.
    if size < HEADER or not (1 <= packed[1] <= 2 and 1 <= packed[2] <= 1e3
                             and 1 <= packed[3] <= 1e3):
        return False
    predictor.absolute = packed[0] != 0
    cdef int sides = <int>packed[1], states = <int>packed[2], mixtures = <int>packed[3]
    cdef int count = states * mixtures, inputs = BANDS if predictor.absolute else CUES
    cdef size_t each = states * (1 + states) + count * (1 + 2 * inputs) + BANDS * (
        count + inputs + 2)
    if size != HEADER + sides * each:
        return False
    predictor.start = packed + HEADER + side % sides * each
    predictor.transitions = predictor.start + states
    cdef const float* weights = predictor.transitions + states * states
    cdef const float* means = weights + count
    cdef const float* variances = means + count * inputs
    predictor.surround_means = variances + count * inputs
    predictor.slopes = predictor.surround_means + BANDS * count
    predictor.limits = predictor.slopes + BANDS * inputs
    gmm_prepare(&predictor.gmm, arena, states, mixtures, bands if predictor.absolute else CUES,
                inputs, weights, means, variances, packed[4])
    predictor.started = pc_state(arena, 1)
    predictor.belief = pc_table(arena, states)
    predictor.log_likelihoods = pc_table(arena, states)
    predictor.shares = pc_table(arena, count)
    predictor.scratch = pc_table(arena, states)
    return True


cdef void predict_ratios(Predictor* predictor, const float* cues, const float* levels,
                         float* ratios) noexcept nogil:
    cdef const Gmm* gmm = &predictor.gmm
    cdef const float* observation = levels if predictor.absolute else cues
    cdef const float* transitions = predictor.transitions
    cdef int count = gmm.states * gmm.mixtures, inputs = BANDS if predictor.absolute else CUES
    cdef int state, gaussian, band
    cdef float ratio
    if not predictor.started[0]:
        memcpy(predictor.belief, predictor.start, gmm.states * sizeof(float))
        predictor.started[0], transitions = True, NULL
    gmm_evaluate(gmm, observation, predictor.log_likelihoods, predictor.shares)
    forward_step(gmm.states, transitions, predictor.log_likelihoods, predictor.belief,
                 predictor.scratch)
    for state in range(gmm.states):
        for gaussian in range(state * gmm.mixtures, (state + 1) * gmm.mixtures):
            predictor.shares[gaussian] *= predictor.belief[state]
    for band in range(BANDS):
        ratio = pc_dot(predictor.shares, predictor.surround_means + band * count, count)
        ratio += pc_dot(observation, predictor.slopes + band * inputs, gmm.dimensions)
        if predictor.absolute:
            ratio -= levels[band]
        ratios[band] = pc_clamp(ratio, predictor.limits[2 * band], predictor.limits[2 * band + 1])


cdef class SidePredictor:
    cdef pc_arena arena
    cdef Predictor predictor
    cdef const float[::1] packed

    def __cinit__(self, const float[::1] packed, int side, int bands=BANDS):
        self.packed = packed
        if not (packed.shape[0] and side in (0, 1) and 1 <= bands <= BANDS and predictor_prepare(
                &self.predictor, &self.arena, &packed[0], packed.shape[0], side, bands)):
            raise ValueError("this is not a packed upmix model, or it has no such side or bands")
        if self.arena.failed:
            raise MemoryError

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def predict(self, const float[:, ::1] observations):
        cdef int states = self.predictor.gmm.states
        cdef Py_ssize_t t, frames = observations.shape[0]
        if observations.shape[1] != (BANDS if self.predictor.absolute else CUES):
            raise ValueError("the observations are not of the kind that the model was trained on")
        results = np.empty((frames, BANDS), np.float32), np.empty((frames, states), np.float32)
        cdef float[:, ::1] ratios = results[0], log_likelihoods = results[1]
        with nogil:
            mode = pc_denormals_off()
            for t in range(frames):
                # A model reads either cues or levels, never both.
                predict_ratios(&self.predictor, &observations[t, 0], &observations[t, 0],
                               &ratios[t, 0])
                memcpy(&log_likelihoods[t, 0], self.predictor.log_likelihoods,
                       states * sizeof(float))
            pc_denormals_restore(mode)
        return results
