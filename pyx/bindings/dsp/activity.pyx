"""dsp/activity on arrays."""

from dsp.activity cimport classify_activity

import numpy as np


def classify(speech, const float[::1] powers):
    cdef const unsigned char[::1] speaking = np.ascontiguousarray(speech, np.uint8)
    if speaking.shape[0] != powers.shape[0]:
        raise ValueError("the classifier needs one power for each decision")
    cdef unsigned char[::1] states = np.empty(powers.shape[0], np.uint8)
    cdef float[::1] means = np.empty(powers.shape[0], np.float32)
    if powers.shape[0]:
        classify_activity(&speaking[0], &powers[0], powers.shape[0], &states[0], &means[0])
    return np.asarray(states), np.asarray(means)
