"""The A-weighting curve as six first-order sections.

The bilinear transform would put a null at half the sample rate, which at 16 kHz is in the middle
of the curve. So each pole is mapped directly, and one free zero corrects the top octave.
"""

from libc.math cimport cos, exp, pow, sqrt

from plugincore._native.core cimport (
    PC_PI,
    pc_arena_free,
    pc_denormals_off,
    pc_denormals_restore,
    pc_state,
    pc_table,
)
from plugincore._native.dsp.lanes cimport PC_LANES, pc_lanes, pc_load, pc_store

import numpy as np


cdef enum:
    SECTIONS = 6

cdef double[4] POLES_HZ = [20.598997, 107.65265, 737.86223, 12194.217]
cdef int[4] POLE_ORDERS = [2, 1, 1, 2]
cdef double REFERENCE_HZ = 1000


cdef double standard_power(double hz) noexcept nogil:
    cdef double power = pow(hz, 8)
    cdef int k
    for k in range(4):
        power /= pow(hz * hz + POLES_HZ[k] * POLES_HZ[k], POLE_ORDERS[k])
    return power


cdef inline double root_power(double root, double angle) noexcept nogil:
    return 1 + root * root - 2 * root * cos(angle)


cdef double filter_power(const AWeighting* self, double angle) noexcept nogil:
    cdef double power = pow(root_power(1, angle), 4) * pow(root_power(self.zero, angle), 2)
    cdef int k
    for k in range(4):
        power /= pow(root_power(self.poles[k], angle), POLE_ORDERS[k])
    return power


cdef void a_weighting_prepare(AWeighting* self, pc_arena* arena, double sample_rate, int channels,
                              int hop) noexcept nogil:
    cdef double top_hz = min(0.35 * sample_rate, 16000), per_hz = 2 * PC_PI / sample_rate
    cdef double top = top_hz * per_hz, reference = REFERENCE_HZ * per_hz, wanted, half
    cdef int k
    for k in range(4):
        self.poles[k] = exp(-POLES_HZ[k] * per_hz)
    # The zero that makes the curve exact at `top_hz` is the smaller root of a quadratic.
    self.zero = 0
    wanted = sqrt(standard_power(top_hz) / standard_power(REFERENCE_HZ)
                  * filter_power(self, reference) / filter_power(self, top))
    half = (1 - wanted) / (cos(top) - wanted * cos(reference))
    self.zero = half / (1 + sqrt(max(1 - half * half, 0)))
    self.scale = 1 / (filter_power(self, reference) * hop)
    self.channels, self.hop = channels, hop
    self.memory = pc_state(arena, SECTIONS * METER_CHANNELS)
    self.interleaved = pc_table(arena, hop * METER_CHANNELS)


cdef inline void filter_lanes(const AWeighting* self, int first, float* sums) noexcept nogil:
    """A recursion cannot be vectorised along time, so each channel takes a lane."""
    cdef float[SECTIONS] zeros = [1, 1, 1, 1, self.zero, self.zero]
    cdef float[SECTIONS] poles = [self.poles[0], self.poles[0], self.poles[1], self.poles[2],
                                  self.poles[3], self.poles[3]]
    cdef pc_lanes held[SECTIONS]
    cdef pc_lanes x, y, total = pc_load(sums + first)
    cdef int i, k
    for k in range(SECTIONS):
        held[k] = pc_load(self.memory + k * METER_CHANNELS + first)
    for i in range(self.hop):
        x = pc_load(self.interleaved + i * METER_CHANNELS + first)
        for k in range(SECTIONS):
            y = x + held[k]
            held[k] = poles[k] * y - zeros[k] * x
            x = y
        total += x * x
    for k in range(SECTIONS):
        pc_store(self.memory + k * METER_CHANNELS + first, held[k])
    pc_store(sums + first, total)


cdef void a_weighting_measure(AWeighting* self, const float* const* rows,
                              float* powers) noexcept nogil:
    cdef float[METER_CHANNELS] sums = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef int channel, i
    for channel in range(self.channels):
        for i in range(self.hop):
            self.interleaved[i * METER_CHANNELS + channel] = rows[channel][i]
    for i in range((self.channels + PC_LANES - 1) // PC_LANES):
        filter_lanes(self, i * PC_LANES, sums)
    for channel in range(self.channels):
        powers[channel] = sums[channel] * self.scale


cdef class Meter:
    cdef pc_arena arena
    cdef AWeighting weighting

    def __cinit__(self, double sample_rate, int channels, int hop):
        if not 0 < channels <= METER_CHANNELS or hop < 1:
            raise ValueError(f"a meter takes 1 to {METER_CHANNELS} channels and a positive hop")
        a_weighting_prepare(&self.weighting, &self.arena, sample_rate, channels, hop)
        if self.arena.failed:
            raise MemoryError("not enough memory for a meter")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def powers(self, const float[:, ::1] audio):
        cdef int channel, channels = self.weighting.channels, hop = self.weighting.hop
        if audio.shape[0] != channels or audio.shape[1] % hop:
            raise ValueError(f"this meter takes {channels} channels in whole hops of {hop}")
        cdef float[:, ::1] powers = np.empty((audio.shape[1] // hop, channels), np.float32)
        cdef const float* rows[METER_CHANNELS]
        cdef Py_ssize_t t
        with nogil:
            mode = pc_denormals_off()
            for t in range(powers.shape[0]):
                for channel in range(channels):
                    rows[channel] = &audio[channel, t * hop]
                a_weighting_measure(&self.weighting, rows, &powers[t, 0])
            pc_denormals_restore(mode)
        return np.asarray(powers).mean(axis=1)
