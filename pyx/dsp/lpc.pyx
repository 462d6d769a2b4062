"""Autocorrelation and the Levinson-Durbin recursion."""

from core cimport pc_dot

# White noise 60 dB down. It keeps the equations of DC and pure tones solvable in spite of rounding.
cdef const double NOISE_FLOOR = 1e-6
cdef const double SILENCE = 1e-30


cdef float lp_analyse(const float* frame, int length, int order, float* taps) noexcept nogil:
    cdef double correlation[HIGHEST_ORDER + 1]
    cdef double fitted[HIGHEST_ORDER + 1]
    cdef double energy, residual, reflection, low, high
    cdef int lag, stage
    correlation[0], fitted[0] = pc_dot(frame, frame, length), 1
    for lag in range(1, order + 1):
        correlation[lag] = pc_dot(frame, frame + lag, length - lag) if lag < length else 0
        fitted[lag] = 0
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
