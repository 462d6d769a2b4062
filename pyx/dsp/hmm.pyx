"""Forward, forward-backward and Viterbi passes, shared by every effect that tracks a state."""

from libc.math cimport INFINITY, log
from libc.string cimport memcpy, memset

from plugincore._native.core cimport (
    pc_denormals_off,
    pc_denormals_restore,
    pc_exp,
    pc_in,
    pc_largest,
    pc_max,
    pc_out,
    pc_sum,
)

import numpy as np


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


cdef inline void observe(int states, pc_in prior, pc_in log_likelihoods,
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
    observe(states, scratch, log_likelihoods, scores)


cdef tuple checked(start, transitions, log_likelihoods):
    arrays = [np.array(start, np.float32), np.ascontiguousarray(transitions, np.float32),
              np.ascontiguousarray(log_likelihoods, np.float32)]
    states = len(start)
    if not states or arrays[1].shape != (states, states) or arrays[2].shape[1:] != (states,):
        raise ValueError("the start, transitions and likelihoods differ in their number of states")
    return tuple(arrays)


def forward(start, transitions, log_likelihoods):
    cdef float[::1] belief
    cdef const float[:, ::1] moves, observed
    belief, moves, observed = checked(start, transitions, log_likelihoods)
    cdef int states = belief.shape[0]
    cdef float[::1] scratch = np.empty(states, np.float32)
    result = np.empty((observed.shape[0], states), np.float32)
    cdef float[:, ::1] filtered = result
    cdef double total = 0
    cdef Py_ssize_t t
    with nogil:
        mode = pc_denormals_off()
        for t in range(observed.shape[0]):
            total += forward_step(states, &moves[0, 0] if t else NULL, &observed[t, 0],
                                  &belief[0], &scratch[0])
            memcpy(&filtered[t, 0], &belief[0], states * sizeof(float))
        pc_denormals_restore(mode)
    return result, total


def forward_backward(start, transitions, log_likelihoods):
    result, total = forward(start, transitions, log_likelihoods)
    cdef float[:, ::1] posteriors = result
    cdef const float[:, ::1] moves = np.ascontiguousarray(transitions, np.float32)
    cdef int states = posteriors.shape[1], i, j
    cdef float[::1] predicted = np.empty(states, np.float32)
    summed = np.zeros((states, states))
    cdef double[:, ::1] counts = summed
    cdef double joint, marginal
    cdef Py_ssize_t t
    # Smoothing the filtered probabilities needs no likelihoods, so nothing can overflow.
    with nogil:
        for t in range(posteriors.shape[0] - 2, -1, -1):
            predict(states, &moves[0, 0], &posteriors[t, 0], &predicted[0])
            for i in range(states):
                marginal = 0
                for j in range(states):
                    if predicted[j] > 0:
                        joint = <double>posteriors[t, i] * moves[i, j] / predicted[j]
                        joint *= posteriors[t + 1, j]
                        counts[i, j] += joint
                        marginal += joint
                posteriors[t, i] = marginal
            marginal = pc_sum(&posteriors[t, 0], states)
            for i in range(states):
                posteriors[t, i] /= marginal
    return result, summed, total


def viterbi(log_start, log_transitions, log_likelihoods, reach=None):
    cdef float[::1] scratch
    cdef const float[:, ::1] moves, observed
    scratch, moves, observed = checked(log_start, log_transitions, log_likelihoods)
    cdef int states = scratch.shape[0], state
    cdef int band = states if reach is None else min(reach, states)
    cdef Py_ssize_t t, frames = observed.shape[0]
    cdef float[::1] scores = np.empty(states, np.float32)
    cdef int[:, ::1] origins = np.empty((frames, states), np.intc)
    result = np.empty(frames, np.intc)
    cdef int[::1] path = result
    if not frames:
        return result
    with nogil:
        observe(states, &scratch[0], &observed[0, 0], &scores[0])
        for t in range(1, frames):
            viterbi_step(states, band, &moves[0, 0], &observed[t, 0], &scores[0], &origins[t, 0],
                         &scratch[0])
    state = np.argmax(scores)
    for t in range(frames - 1, -1, -1):
        path[t] = state
        state = origins[t, state]
    return result
