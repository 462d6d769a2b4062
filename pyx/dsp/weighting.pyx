"""Weighting curves as six first-order sections.

The bilinear transform would put a null at half the sample rate, which at 16 kHz is in the middle
of the A curve. So each pole is mapped directly, and one free zero corrects the top octave.
"""

from libc.math cimport cos, exp, pow, sqrt

from core cimport PC_PI, pc_arena, pc_state, pc_table
from dsp.lanes cimport PC_LANES, pc_lanes, pc_load, pc_store


cdef const double REFERENCE_HZ = 1000  # where every curve has a gain of 1
cdef const double K_CUT_HZ = 38.135, K_SHELF_START_HZ = 1250, K_SHELF_END_HZ = 2050


cdef double a_pole_hz(int section) noexcept nogil:
    cdef const double* table = [20.598997, 20.598997, 107.65265, 737.86223, 12194.217, 12194.217]
    return table[section]


cdef double standard_power(double hz) noexcept nogil:
    cdef double power = pow(hz, 8)
    cdef int k
    for k in range(WEIGHTING_SECTIONS):
        power /= hz * hz + a_pole_hz(k) * a_pole_hz(k)
    return power


cdef inline double root_power(double root, double angle) noexcept nogil:
    return 1 + root * root - 2 * root * cos(angle)


cdef double filter_power(const Weighting* self, double angle) noexcept nogil:
    cdef double power = 1
    cdef int k
    for k in range(WEIGHTING_SECTIONS):
        power *= root_power(self.zeros[k], angle) / root_power(self.poles[k], angle)
    return power


cdef void finish(Weighting* self, pc_arena* arena, double reference, int channels,
                 int hop) noexcept nogil:
    self.scale = 1 / (filter_power(self, reference) * hop)
    self.channels, self.hop = channels, hop
    self.memory = pc_state(arena, WEIGHTING_SECTIONS * METER_CHANNELS)
    self.interleaved = pc_table(arena, hop * METER_CHANNELS)


cdef void a_weighting_prepare(Weighting* self, pc_arena* arena, double sample_rate, int channels,
                              int hop) noexcept nogil:
    cdef double top_hz = min(0.35 * sample_rate, 16000), per_hz = 2 * PC_PI / sample_rate
    cdef double top = top_hz * per_hz, reference = REFERENCE_HZ * per_hz, wanted, half
    cdef int k
    for k in range(WEIGHTING_SECTIONS):
        self.zeros[k], self.poles[k] = k < 4, exp(-a_pole_hz(k) * per_hz)
    # The zero that makes the curve exact at `top_hz` is the smaller root of a quadratic.
    wanted = sqrt(standard_power(top_hz) / standard_power(REFERENCE_HZ)
                  * filter_power(self, reference) / filter_power(self, top))
    half = (1 - wanted) / (cos(top) - wanted * cos(reference))
    self.zeros[4] = self.zeros[5] = half / (1 + sqrt(max(1 - half * half, 0)))
    finish(self, arena, reference, channels, hop)


cdef void k_weighting_prepare(Weighting* self, pc_arena* arena, double sample_rate, int channels,
                              int hop) noexcept nogil:
    cdef double per_hz = 2 * PC_PI / sample_rate
    cdef int k
    for k in range(WEIGHTING_SECTIONS):
        self.zeros[k], self.poles[k] = k < 2, exp(-K_CUT_HZ * per_hz) if k < 2 else 0
    self.zeros[2], self.poles[2] = exp(-K_SHELF_START_HZ * per_hz), exp(-K_SHELF_END_HZ * per_hz)
    finish(self, arena, REFERENCE_HZ * per_hz, channels, hop)


cdef inline void filter_lanes(const Weighting* self, int first, float* sums) noexcept nogil:
    """A recursion cannot be vectorised along time, so each channel takes a lane."""
    cdef pc_lanes held[WEIGHTING_SECTIONS]
    cdef pc_lanes x, y, total = pc_load(sums + first)
    cdef int i, k
    for k in range(WEIGHTING_SECTIONS):
        held[k] = pc_load(self.memory + k * METER_CHANNELS + first)
    for i in range(self.hop):
        x = pc_load(self.interleaved + i * METER_CHANNELS + first)
        for k in range(WEIGHTING_SECTIONS):
            y = x + held[k]
            held[k] = self.poles[k] * y - self.zeros[k] * x
            x = y
        total += x * x
    for k in range(WEIGHTING_SECTIONS):
        pc_store(self.memory + k * METER_CHANNELS + first, held[k])
    pc_store(sums + first, total)


cdef void weighting_measure(Weighting* self, const float* const* rows,
                            float* powers) noexcept nogil:
    cdef float[8] sums = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef int channel, i
    for channel in range(self.channels):
        for i in range(self.hop):
            self.interleaved[i * METER_CHANNELS + channel] = rows[channel][i]
    for i in range((self.channels + PC_LANES - 1) // PC_LANES):
        filter_lanes(self, i * PC_LANES, sums)
    for channel in range(self.channels):
        powers[channel] = sums[channel] * self.scale
