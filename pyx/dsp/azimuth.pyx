"""Where in the stereo image each bin lies. Spectra are read as (re, im) pairs."""

from plugincore._native.core cimport (
    pc_clamp,
    pc_denormals_off,
    pc_denormals_restore,
    pc_in,
    pc_max,
    pc_min,
    pc_out,
    pc_sqrt,
)

import numpy as np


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


cdef void multiply(pc_in left, pc_in right, pc_out left_power, pc_out right_power, pc_out cross,
                   Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        left_power[k] = left[2 * k] * left[2 * k] + left[2 * k + 1] * left[2 * k + 1]
        right_power[k] = right[2 * k] * right[2 * k] + right[2 * k + 1] * right[2 * k + 1]
        cross[k] = left[2 * k] * right[2 * k] + left[2 * k + 1] * right[2 * k + 1]


cdef void spread(pc_in padded, float neighbours, pc_out total, Py_ssize_t bins) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(bins):
        total[k] += padded[k + 1] + neighbours * (padded[k] + padded[k + 2])


cdef const float[:, :, ::1] stereo_pairs(spectra):
    if spectra.ndim != 3 or len(spectra) != 2 or not spectra.size:
        raise ValueError(f"stereo spectra are shaped (2, frames, bins), not {spectra.shape}")
    return np.ascontiguousarray(spectra, np.complex64).view(np.float32)


def scan(spectra):
    cdef const float[:, :, ::1] pairs = stereo_pairs(spectra)
    result = np.empty(spectra.shape, np.float32)
    cdef float[:, :, ::1] found = result
    with nogil:
        mode = pc_denormals_off()
        scan_bins(&pairs[0, 0, 0], &pairs[1, 0, 0], &found[0, 0, 0], &found[1, 0, 0],
                  found.shape[1] * found.shape[2])
        pc_denormals_restore(mode)
    return result[0], result[1]


def local_covariance(spectra, float neighbours):
    cdef const float[:, :, ::1] pairs = stereo_pairs(spectra)
    cdef Py_ssize_t frames = pairs.shape[1], bins = pairs.shape[2] // 2, t, near, entry
    cdef float[:, ::1] products = np.zeros((3, bins + 2), np.float32)
    result = np.zeros((3, frames, bins), np.float32)
    cdef float[:, :, ::1] total = result
    with nogil:
        mode = pc_denormals_off()
        for t in range(frames):
            multiply(&pairs[0, t, 0], &pairs[1, t, 0], &products[0, 1], &products[1, 1],
                     &products[2, 1], bins)
            for near in range(max(t - 1, 0), min(t + 2, frames)):
                for entry in range(3):
                    spread(&products[entry, 0], neighbours, &total[entry, near, 0], bins)
        pc_denormals_restore(mode)
    return result
