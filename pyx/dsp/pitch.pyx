"""Harmonic salience: how much of a spectrum's peaks each pitch would explain."""

from core cimport pc_in, pc_max, pc_out, pc_sqrt


cdef enum:
    HARMONICS = 12

cdef const double HARMONIC_DECAY = 0.86  # or the octave below would explain as much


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
