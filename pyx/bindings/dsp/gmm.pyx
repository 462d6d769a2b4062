"""dsp/gmm on arrays."""

from bindings.kernels cimport check_prepared
from core cimport pc_arena, pc_arena_free
from dsp.gmm cimport Gmm, gmm_evaluate, gmm_prepare

import numpy as np


cdef class Mixtures:
    cdef pc_arena arena
    cdef Gmm gmm

    def __cinit__(self, weights, means, variances):
        cdef const float[:, ::1] w = np.ascontiguousarray(weights, np.float32)
        cdef const float[:, :, ::1] m = np.ascontiguousarray(means, np.float32)
        cdef const float[:, :, ::1] v = np.ascontiguousarray(variances, np.float32)
        if means.shape != variances.shape or means.shape[:2] != weights.shape or not means.size:
            raise ValueError("the weights, means and variances differ in shape, or are empty")
        gmm_prepare(&self.gmm, &self.arena, m.shape[0], m.shape[1], m.shape[2], m.shape[2],
                    &w[0, 0], &m[0, 0, 0], &v[0, 0, 0], 1)
        check_prepared(&self.arena, "Gaussian mixtures")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def evaluate(self, const float[:, ::1] observations):
        if observations.shape[1] != self.gmm.dimensions:
            raise ValueError(f"each observation must have {self.gmm.dimensions} values")
        cdef Py_ssize_t t, frames = observations.shape[0]
        results = (np.empty((frames, self.gmm.states), np.float32),
                   np.empty((frames, self.gmm.states, self.gmm.mixtures), np.float32))
        cdef float[:, ::1] log_likelihoods = results[0]
        cdef float[:, :, ::1] shares = results[1]
        with nogil:
            for t in range(frames):
                gmm_evaluate(&self.gmm, &observations[t, 0], &log_likelihoods[t, 0],
                             &shares[t, 0, 0])
        return results
