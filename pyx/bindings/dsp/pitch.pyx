"""dsp/pitch on arrays."""

from dsp.pitch cimport NEIGHBOURS, find_peaks, harmonic_sum

import numpy as np


def salience(magnitudes, fundamentals):
    cdef const float[:, ::1] frames = np.ascontiguousarray(magnitudes, np.float32)
    cdef const double[::1] pitches = np.ascontiguousarray(fundamentals, np.float64)
    cdef int bins = frames.shape[1]
    cdef float[::1] padded = np.zeros(bins + 2 * NEIGHBOURS, np.float32)
    cdef float[::1] peaks = np.empty(bins, np.float32)
    result = np.zeros((frames.shape[0], pitches.shape[0]), np.float32)
    cdef float[:, ::1] sums = result
    cdef Py_ssize_t t, pitch
    with nogil:
        for t in range(frames.shape[0] if bins else 0):
            find_peaks(&frames[t, 0], &padded[0], &peaks[0], bins)
            for pitch in range(pitches.shape[0]):
                sums[t, pitch] = harmonic_sum(&peaks[0], bins, pitches[pitch])
    return result
