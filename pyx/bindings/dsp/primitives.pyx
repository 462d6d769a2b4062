"""dsp/primitives on arrays."""

from bindings.kernels cimport check_prepared
from core cimport (
    pc_arena, pc_arena_free, pc_fft, pc_fft_create, pc_fft_forward, pc_fft_inverse, pc_fft_supports,
    pc_rfft, pc_rfft_create, pc_rfft_forward, pc_rfft_inverse,
)
from dsp.primitives cimport exp_log_atan2, sum_dot_largest

import numpy as np


cdef class Fft:
    cdef pc_arena arena
    cdef pc_fft* complex_plan
    cdef pc_rfft* real_plan
    cdef int size

    def __cinit__(self, int size):
        if size % 2 or not pc_fft_supports(size):
            raise ValueError(f"the size must be even with no prime factor over 5, not {size}")
        self.size = size
        self.complex_plan = pc_fft_create(&self.arena, size)
        self.real_plan = pc_rfft_create(&self.arena, size)
        check_prepared(&self.arena, "an FFT")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def real_forward(self, const float[:, ::1] frames):
        if frames.shape[1] != self.size:
            raise ValueError(f"frames must have {self.size} samples")
        result = np.empty((2, frames.shape[0], self.size // 2 + 1), np.float32)
        cdef float[:, :, ::1] bins = result
        cdef Py_ssize_t t
        for t in range(frames.shape[0]):
            pc_rfft_forward(self.real_plan, &frames[t, 0], &bins[0, t, 0], &bins[1, t, 0])
        return result

    def real_inverse(self, const float[:, :, ::1] bins):
        if bins.shape[0] != 2 or bins.shape[2] != self.size // 2 + 1:
            raise ValueError(f"spectra must be shaped (2, frames, {self.size // 2 + 1})")
        result = np.empty((bins.shape[1], self.size), np.float32)
        cdef float[:, ::1] frames = result
        cdef Py_ssize_t t
        for t in range(frames.shape[0]):
            pc_rfft_inverse(self.real_plan, &bins[0, t, 0], &bins[1, t, 0], &frames[t, 0])
        return result

    def in_place(self, float[::1] re, float[::1] im, bint inverse=False):
        if not re.shape[0] == im.shape[0] == self.size:
            raise ValueError(f"both parts must have {self.size} points")
        if inverse:
            pc_fft_inverse(self.complex_plan, &re[0], &im[0], &re[0], &im[0])
        else:
            pc_fft_forward(self.complex_plan, &re[0], &im[0], &re[0], &im[0])


def elementary(float x, float y):
    cdef float results[3]
    exp_log_atan2(x, y, results)
    return results[0], results[1], results[2]


def reductions(const float[::1] values):
    cdef int count = values.shape[0]
    if not count:
        raise ValueError("there is nothing to reduce")
    cdef float results[3]
    sum_dot_largest(&values[0], count, results)
    return results[0], results[1], results[2]
