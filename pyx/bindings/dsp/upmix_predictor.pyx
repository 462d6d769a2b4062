"""dsp/upmix_predictor on arrays."""

from libc.string cimport memcpy

from bindings.kernels cimport check_prepared, weights_in
from core cimport pc_arena, pc_arena_free, pc_denormals_off, pc_denormals_restore
from dsp.upmix_analysis cimport BANDS, CUES
from dsp.upmix_predictor cimport Predictor, predict_ratios, predictor_prepare

import numpy as np


cdef class SidePredictor:
    cdef pc_arena arena
    cdef Predictor predictor
    cdef bytes packed

    def __cinit__(self, bytes packed not None, int side, int bands=BANDS):
        if side not in (0, 1) or not 1 <= bands <= BANDS:
            raise ValueError("an upmix model has no such side or bands")
        self.packed = packed
        predictor_prepare(&self.predictor, &self.arena, weights_in(packed), side, bands)
        check_prepared(&self.arena, "the upmixer")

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
