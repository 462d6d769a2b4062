"""Where in the stereo image each bin lies."""

from core cimport pc_clamp, pc_in, pc_max, pc_min, pc_out, pc_sqrt


cdef void scan_bins(pc_in left, pc_in right, pc_out balances, pc_out depths,
                    Py_ssize_t count) noexcept nogil:
    """|quiet - g loud| squared is a parabola in g, so its least and greatest need no search."""
    cdef float left_power, right_power, cross, loud, quiet, gain, least, greatest
    cdef Py_ssize_t k
    for k in range(count):
        left_power = left[2 * k] * left[2 * k] + left[2 * k + 1] * left[2 * k + 1]
        right_power = right[2 * k] * right[2 * k] + right[2 * k + 1] * right[2 * k + 1]
        cross = left[2 * k] * right[2 * k] + left[2 * k + 1] * right[2 * k + 1]
        loud = pc_max(left_power, right_power)
        quiet = pc_min(left_power, right_power)
        gain = pc_clamp(cross / (loud + <float>1e-30), 0, 1)
        least = pc_max(quiet - gain * cross, 0)
        greatest = pc_max(loud, loud + quiet - cross - cross)
        balances[k] = gain - <float>1 if left_power > right_power else <float>1 - gain
        depths[k] = pc_sqrt(greatest) - pc_sqrt(least)


cdef void stereo_products(pc_in left, pc_in right, pc_out left_power, pc_out right_power,
                          pc_out cross, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        left_power[k] = left[2 * k] * left[2 * k] + left[2 * k + 1] * left[2 * k + 1]
        right_power[k] = right[2 * k] * right[2 * k] + right[2 * k + 1] * right[2 * k + 1]
        cross[k] = left[2 * k] * right[2 * k] + left[2 * k + 1] * right[2 * k + 1]


cdef void add_nearby(pc_in padded, float neighbours, pc_out total, Py_ssize_t bins) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(bins):
        total[k] += padded[k + 1] + neighbours * (padded[k] + padded[k + 2])
