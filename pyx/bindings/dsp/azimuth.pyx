"""dsp/azimuth on arrays."""

from core cimport pc_denormals_off, pc_denormals_restore
from dsp.azimuth cimport add_nearby, scan_bins, stereo_products

import numpy as np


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
            stereo_products(&pairs[0, t, 0], &pairs[1, t, 0], &products[0, 1], &products[1, 1],
                            &products[2, 1], bins)
            for near in range(max(t - 1, 0), min(t + 2, frames)):
                for entry in range(3):
                    add_nearby(&products[entry, 0], neighbours, &total[entry, near, 0], bins)
        pc_denormals_restore(mode)
    return result
