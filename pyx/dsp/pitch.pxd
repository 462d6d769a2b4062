from core cimport pc_in, pc_out


cdef enum:
    NEIGHBOURS = 10  # bins on each side, against which a peak is measured


# `padded` is zeros, with room for NEIGHBOURS more bins at each end.
cdef extern void find_peaks(pc_in magnitudes, pc_out padded, pc_out peaks, int bins) noexcept nogil

# The salience of a `fundamental` that is given in bins.
cdef extern float harmonic_sum(const float* peaks, int bins, double fundamental) noexcept nogil
