"""dsp/hmm on arrays."""

from libc.string cimport memcpy

from core cimport pc_denormals_off, pc_denormals_restore
from dsp.hmm cimport forward_step, smooth_step, viterbi_observe, viterbi_step

import numpy as np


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
    cdef int states = posteriors.shape[1]
    cdef float[::1] predicted = np.empty(states, np.float32)
    summed = np.zeros((states, states))
    cdef double[:, ::1] counts = summed
    cdef Py_ssize_t t
    with nogil:
        for t in range(posteriors.shape[0] - 2, -1, -1):
            smooth_step(states, &moves[0, 0], &posteriors[t + 1, 0], &posteriors[t, 0],
                        &counts[0, 0], &predicted[0])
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
        viterbi_observe(states, &scratch[0], &observed[0, 0], &scores[0])
        for t in range(1, frames):
            viterbi_step(states, band, &moves[0, 0], &observed[t, 0], &scores[0], &origins[t, 0],
                         &scratch[0])
    state = np.argmax(scores)
    for t in range(frames - 1, -1, -1):
        path[t] = state
        state = origins[t, state]
    return result
