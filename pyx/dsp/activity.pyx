"""The three-state signal activity classifier of Kang, Chun, Kim, Kim and Kim."""

import numpy as np


cdef enum:
    INACTIVE
    MID_ACTIVE
    ACTIVE

cdef double ACTIVE_SHARE = 0.5  # the paper's second threshold, on R2


def classify(speech, const float[::1] powers):
    cdef const unsigned char[::1] speaking = np.ascontiguousarray(speech, np.uint8)
    if speaking.shape[0] != powers.shape[0]:
        raise ValueError("the classifier needs one power for each decision")
    cdef unsigned char[::1] states = np.empty(powers.shape[0], np.uint8)
    cdef float[::1] means = np.empty(powers.shape[0], np.float32)
    cdef Py_ssize_t t, active = 0
    cdef double mean = 0
    with nogil:
        for t in range(powers.shape[0]):
            means[t] = mean
            if not speaking[t]:
                states[t] = INACTIVE
            elif powers[t] > ACTIVE_SHARE * mean:
                states[t] = ACTIVE
                active += 1
                mean += (powers[t] - mean) / active
            else:
                states[t] = MID_ACTIVE
    return np.asarray(states), np.asarray(means)
