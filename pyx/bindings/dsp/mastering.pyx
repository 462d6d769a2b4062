"""dsp/limiter and dsp/loudness on arrays."""

from bindings.kernels cimport check_prepared
from core cimport pc_arena, pc_arena_free, pc_denormals_off, pc_denormals_restore
from dsp.limiter cimport LIMITER_HOP, Limiter, limiter_prepare, limiter_process
from dsp.loudness cimport BiquadPair, filtered_energy

import numpy as np

cdef enum:
    MOST_CHANNELS = 64


cdef class HopLimiter:
    cdef pc_arena arena
    cdef Limiter limiter
    cdef readonly int hop, delay

    def __cinit__(self, double ceiling_db, double sample_rate, int channels):
        if not (0 < channels <= MOST_CHANNELS and 0 < sample_rate < 1e7):
            raise ValueError(f"a limiter takes a sample rate and 1 to {MOST_CHANNELS} channels")
        limiter_prepare(&self.limiter, &self.arena, sample_rate, channels, ceiling_db)
        check_prepared(&self.arena, "a limiter")
        self.hop, self.delay = LIMITER_HOP, self.limiter.delay

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def process(self, const float[:, ::1] audio):
        cdef int channel, channels = self.limiter.channels
        if audio.shape[0] != channels or audio.shape[1] % LIMITER_HOP:
            raise ValueError(f"this limiter takes {channels} channels in whole hops")
        result = np.empty((channels, audio.shape[1]), np.float32)
        cdef float[:, ::1] out = result
        cdef const float* rows[MOST_CHANNELS]
        cdef float* out_rows[MOST_CHANNELS]
        cdef Py_ssize_t hop
        with nogil:
            mode = pc_denormals_off()
            for hop in range(audio.shape[1] // LIMITER_HOP):
                for channel in range(channels):
                    rows[channel] = &audio[channel, hop * LIMITER_HOP]
                    out_rows[channel] = &out[channel, hop * LIMITER_HOP]
                limiter_process(&self.limiter, rows, out_rows)
            pc_denormals_restore(mode)
        return result


cdef class Meter:
    cdef BiquadPair filters[MOST_CHANNELS]
    cdef const double[:, ::1] sections
    cdef const double[::1] weights
    cdef int step, filled
    cdef double energy

    def __cinit__(self, const double[:, ::1] sections, const double[::1] weights, int step):
        if (sections.shape[0], sections.shape[1]) != (2, 6) or step < 1:
            raise ValueError("a meter takes two biquads and a positive step")
        if weights.shape[0] > MOST_CHANNELS:
            raise ValueError(f"a meter takes up to {MOST_CHANNELS} channels")
        self.sections, self.weights, self.step = sections, weights, step

    def powers(self, const float[:, ::1] audio):
        if audio.shape[0] != self.weights.shape[0]:
            raise ValueError(f"this meter takes {self.weights.shape[0]} channels")
        result = np.empty((self.filled + audio.shape[1]) // self.step)
        cdef double[::1] powers = result
        cdef Py_ssize_t done = 0, steps = 0, channel
        cdef int count
        with nogil:
            mode = pc_denormals_off()
            while done < audio.shape[1]:
                count = min(self.step - self.filled, audio.shape[1] - done)
                for channel in range(audio.shape[0]):
                    self.energy += self.weights[channel] * filtered_energy(
                        &self.filters[channel], &self.sections[0, 0], &audio[channel, done], count)
                done += count
                self.filled += count
                if self.filled == self.step:
                    powers[steps], self.energy, self.filled = self.energy / self.step, 0, 0
                    steps += 1
            pc_denormals_restore(mode)
        return result
