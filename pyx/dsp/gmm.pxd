# Likelihoods of an observation under each state's mixture of diagonal Gaussians.

from core cimport pc_arena


cdef struct Gmm:
    int states
    int mixtures  # Gaussians in each state
    int dimensions
    # One row for each dimension, so that the inner loop runs over all the Gaussians.
    float* means
    float* curvatures
    float* peaks  # the weighted log-density of each Gaussian at its mean


# `weights` is (states, mixtures); `means` and `variances` are (states, mixtures, stride). Only
# the first `dimensions` are observed, which integrates the others out. Densities are raised to
# the power `evidence`. The caller checks `arena.failed`.
cdef extern void gmm_prepare(Gmm* gmm, pc_arena* arena, int states, int mixtures, int dimensions,
                             int stride, const float* weights, const float* means,
                             const float* variances, float evidence) noexcept nogil

# Writes each state's log-likelihood, and each Gaussian's share of its state's likelihood.
cdef extern void gmm_evaluate(const Gmm* gmm, const float* observation, float* log_likelihoods,
                              float* shares) noexcept nogil
