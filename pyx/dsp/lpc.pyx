"""Autocorrelation and the Levinson-Durbin recursion."""

from plugincore._native.core cimport pc_denormals_off, pc_denormals_restore, pc_dot

import numpy as np

# White noise 60 dB down. It keeps the equations of DC and pure tones solvable in spite of rounding.
cdef double NOISE_FLOOR = 1e-6
cdef double SILENCE = 1e-30


cdef float lp_analyse(const float* frame, int length, int order, float* taps) noexcept nogil:
    cdef double correlation[HIGHEST_ORDER + 1]
    cdef double fitted[HIGHEST_ORDER + 1]
    cdef double energy, residual, reflection, low, high
    cdef int lag, stage
    for lag in range(order + 1):
        correlation[lag] = pc_dot(frame, frame + lag, length - lag) if lag < length else 0
        fitted[lag] = lag == 0
    energy = residual = max(correlation[0] * (1 + NOISE_FLOOR), SILENCE)
    for stage in range(1, order + 1 if energy > SILENCE else 0):
        reflection = 0
        for lag in range(stage):
            reflection -= fitted[lag] * correlation[stage - lag]
        reflection /= residual
        if not -1 < reflection < 1:
            break
        for lag in range(stage // 2 + 1):
            low, high = fitted[lag], fitted[stage - lag]
            fitted[lag] = low + reflection * high
            fitted[stage - lag] = high + reflection * low
        residual *= 1 - reflection * reflection
    for lag in range(order + 1):
        taps[lag] = fitted[lag]
    return residual / energy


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
