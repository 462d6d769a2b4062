"""Gaussian-mixture likelihoods, the observations of the upmixer's hidden Markov model."""

from libc.math cimport log
from libc.string cimport memcpy

from core cimport (
    PC_PI, pc_arena, pc_exp, pc_in, pc_largest, pc_log, pc_max, pc_out, pc_sum, pc_table,
)

# No Gaussian's share falls below e to this power, which keeps denormals out of later sums.
cdef const float NEGLIGIBLE = -30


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
