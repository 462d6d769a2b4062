"""Harmonic salience: how much of a spectrum's peaks each pitch would explain."""

from plugincore._native.core cimport pc_in, pc_max, pc_out, pc_sqrt

import numpy as np


cdef enum:
    NEIGHBOURS = 10  # bins on each side, against which a peak is measured
    HARMONICS = 12

cdef double HARMONIC_DECAY = 0.86  # or the octave below would explain as much


cdef void find_peaks(pc_in magnitudes, pc_out padded, pc_out peaks, int bins) noexcept nogil:
    """Root magnitudes above their local mean, so that neither noise nor one loud partial wins."""
    cdef int k, i
    cdef float total
    for k in range(bins):
        padded[NEIGHBOURS + k] = pc_sqrt(magnitudes[k])
    for k in range(bins):
        total = 0
        for i in range(2 * NEIGHBOURS + 1):
            total += padded[k + i]
        peaks[k] = pc_max(padded[NEIGHBOURS + k] - total / <float>(2 * NEIGHBOURS + 1), 0)


cdef float harmonic_sum(const float* peaks, int bins, double fundamental) noexcept nogil:
    cdef double total = 0, weight = 1, place
    cdef int harmonic, k
    for harmonic in range(1, HARMONICS + 1):
        place = harmonic * fundamental
        if not 0 <= place < bins - 1:
            break
        k = <int>place
        total += weight * (peaks[k] + (place - k) * (peaks[k + 1] - peaks[k]))
        weight *= HARMONIC_DECAY
    return total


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
