"""Gaussian-mixture likelihoods, the observations of the upmixer's hidden Markov model."""

from libc.math cimport log
from libc.string cimport memcpy

from plugincore._native.core cimport (
    PC_PI,
    pc_arena_free,
    pc_exp,
    pc_in,
    pc_largest,
    pc_log,
    pc_max,
    pc_out,
    pc_sum,
    pc_table,
)

import numpy as np

# No Gaussian's share falls below e to this power, which keeps denormals out of later sums.
cdef float NEGLIGIBLE = -30


cdef void gmm_prepare(Gmm* gmm, pc_arena* arena, int states, int mixtures, int dimensions,
                      int stride, const float* weights, const float* means,
                      const float* variances, float evidence) noexcept nogil:
    cdef int count = states * mixtures, gaussian, d
    cdef double peak, variance
    gmm.states, gmm.mixtures, gmm.dimensions = states, mixtures, dimensions
    gmm.means = pc_table(arena, dimensions * count)
    gmm.curvatures = pc_table(arena, dimensions * count)
    gmm.peaks = pc_table(arena, count)
    if arena.failed:
        return
    for gaussian in range(count):
        peak = log(pc_max(weights[gaussian], 1e-30))
        for d in range(dimensions):
            variance = variances[gaussian * stride + d]
            gmm.means[d * count + gaussian] = means[gaussian * stride + d]
            gmm.curvatures[d * count + gaussian] = evidence / (2 * variance)
            peak -= evidence * log(2 * PC_PI * variance) / 2
        gmm.peaks[gaussian] = peak


cdef inline void subtract_distances(pc_in observation, int dimensions, pc_in means,
                                    pc_in curvatures, pc_out scores, int count) noexcept nogil:
    cdef int gaussian, d
    cdef float distance, offset
    for gaussian in range(count):
        distance = 0
        for d in range(dimensions):
            offset = observation[d] - means[d * count + gaussian]
            distance += offset * offset * curvatures[d * count + gaussian]
        scores[gaussian] -= distance


cdef inline float normalise(pc_out scores, int count) noexcept nogil:
    """Turn log-densities into shares of their sum, and return the logarithm of that sum."""
    cdef float best = pc_largest(scores, count), total, scale
    cdef int gaussian
    for gaussian in range(count):
        scores[gaussian] = pc_exp(pc_max(scores[gaussian] - best, NEGLIGIBLE))
    total = pc_sum(scores, count)
    scale = 1 / total
    for gaussian in range(count):
        scores[gaussian] *= scale
    return best + pc_log(total)


cdef void gmm_evaluate(const Gmm* gmm, const float* observation, float* log_likelihoods,
                       float* shares) noexcept nogil:
    cdef int count = gmm.states * gmm.mixtures, d = 0, state
    memcpy(shares, gmm.peaks, count * sizeof(float))
    # A constant number of dimensions unrolls, and leaves the loop over Gaussians to vectorise.
    while d + 5 <= gmm.dimensions:
        subtract_distances(observation + d, 5, gmm.means + d * count, gmm.curvatures + d * count,
                           shares, count)
        d += 5
    for d in range(d, gmm.dimensions):
        subtract_distances(observation + d, 1, gmm.means + d * count, gmm.curvatures + d * count,
                           shares, count)
    for state in range(gmm.states):
        log_likelihoods[state] = normalise(shares + state * gmm.mixtures, gmm.mixtures)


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
        if self.arena.failed:
            raise MemoryError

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
