"""Forward, forward-backward and Viterbi passes, shared by every effect that tracks a state."""

from libc.math cimport INFINITY, log
from libc.string cimport memcpy, memset

from core cimport pc_exp, pc_in, pc_largest, pc_max, pc_out, pc_sum


cdef inline void predict(int states, pc_in transitions, pc_in belief,
                         pc_out predicted) noexcept nogil:
    cdef int i, j
    memset(predicted, 0, states * sizeof(float))
    for i in range(states):
        for j in range(states):
            predicted[j] += belief[i] * transitions[i * states + j]


cdef double forward_step(int states, const float* transitions, const float* log_likelihoods,
                         float* belief, float* scratch) noexcept nogil:
    cdef int j
    cdef float best = -1e30, total
    if transitions == NULL:
        memcpy(scratch, belief, states * sizeof(float))
    else:
        predict(states, transitions, belief, scratch)
    # Scaled by the likeliest state that can be reached, so that the total cannot vanish.
    for j in range(states):
        if scratch[j] > <float>1e-30:
            best = pc_max(best, log_likelihoods[j])
    for j in range(states):
        belief[j] = scratch[j] * pc_exp(pc_max(log_likelihoods[j], -1e30) - best)
    total = pc_sum(belief, states)
    for j in range(states):
        belief[j] /= total
    return best + log(total)


cdef inline void relax(float score, int origin, pc_in log_transitions, pc_out best, int* origins,
                       int first, int end) noexcept nogil:
    cdef int j
    cdef float candidate, held
    for j in range(first, end):
        candidate = score + log_transitions[j]
        held = best[j]
        origins[j] = origin if candidate > held else origins[j]
        best[j] = pc_max(candidate, held)


cdef void viterbi_observe(int states, pc_in prior, pc_in log_likelihoods,
                          pc_out scores) noexcept nogil:
    cdef int j
    cdef float best
    for j in range(states):
        scores[j] = pc_max(prior[j] + log_likelihoods[j], -1e30)
    best = pc_largest(scores, states)
    for j in range(states):
        scores[j] -= best


cdef void viterbi_step(int states, int reach, const float* log_transitions,
                       const float* log_likelihoods, float* scores, int* origins,
                       float* scratch) noexcept nogil:
    cdef int i, last = states - 1
    cdef const float* row
    for i in range(states):
        scratch[i] = -INFINITY
        origins[i] = i
    for i in range(last):
        row = log_transitions + i * states
        relax(scores[i], i, row, scratch, origins, max(0, i - reach), min(last, i + reach + 1))
        relax(scores[i], i, row, scratch, origins, last, states)
    relax(scores[last], last, log_transitions + last * states, scratch, origins, 0, states)
    viterbi_observe(states, scratch, log_likelihoods, scores)


cdef void smooth_step(int states, const float* transitions, const float* later, float* belief,
                      double* counts, float* scratch) noexcept nogil:
    """Smoothing the filtered probabilities needs no likelihoods, so nothing can overflow."""
    cdef double joint, marginal
    cdef int i, j
    predict(states, transitions, belief, scratch)
    for i in range(states):
        marginal = 0
        for j in range(states):
            if scratch[j] > 0:
                joint = <double>belief[i] * transitions[i * states + j] / scratch[j] * later[j]
                counts[i * states + j] += joint
                marginal += joint
        belief[i] = marginal
    marginal = pc_sum(belief, states)
    for i in range(states):
        belief[i] /= marginal
