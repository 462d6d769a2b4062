# Stereo spectra are read as (re, im) pairs.

from core cimport pc_in, pc_out

cdef extern void scan_bins(pc_in left, pc_in right, pc_out balances, pc_out depths,
                           Py_ssize_t count) noexcept nogil

cdef extern void stereo_products(pc_in left, pc_in right, pc_out left_power, pc_out right_power,
                                 pc_out cross, Py_ssize_t count) noexcept nogil

# Adds each bin and its two neighbours to `total`. `padded` has a spare bin at each end.
cdef extern void add_nearby(pc_in padded, float neighbours, pc_out total,
                            Py_ssize_t bins) noexcept nogil
