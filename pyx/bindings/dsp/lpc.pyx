"""dsp/lpc on arrays."""

from core cimport pc_denormals_off, pc_denormals_restore
from dsp.lpc cimport HIGHEST_ORDER, lp_analyse

import numpy as np


def analyse(const float[:, ::1] frames, int order=16):
    if not 1 <= order <= HIGHEST_ORDER or not frames.shape[1]:
        raise ValueError(f"LP analysis needs samples, and an order from 1 to {HIGHEST_ORDER}")
    cdef float[:, ::1] taps = np.empty((frames.shape[0], order + 1), np.float32)
    cdef float[::1] shares = np.empty(frames.shape[0], np.float32)
    cdef Py_ssize_t t
    with nogil:
        mode = pc_denormals_off()
        for t in range(frames.shape[0]):
            shares[t] = lp_analyse(&frames[t, 0], frames.shape[1], order, &taps[t, 0])
        pc_denormals_restore(mode)
    return np.asarray(taps), np.asarray(shares)
