"""The A-weighting curve as six first-order sections.

The bilinear transform would put a null at half the sample rate, which at 16 kHz is in the middle
of the curve. So each pole is mapped directly, and one free zero corrects the top octave.
"""

from libc.math cimport cos, exp, pow, sqrt

from core cimport PC_PI, pc_arena, pc_state, pc_table
from dsp.lanes cimport PC_LANES, pc_lanes, pc_load, pc_store


cdef enum:
    SECTIONS = 6

cdef const double REFERENCE_HZ = 1000


cdef double pole_hz(int pole) noexcept nogil:
    cdef const double* table = [20.598997, 107.65265, 737.86223, 12194.217]
    return table[pole]


cdef int pole_order(int pole) noexcept nogil:
    return 2 if pole == 0 or pole == 3 else 1


cdef double standard_power(double hz) noexcept nogil:
    cdef double power = pow(hz, 8)
    cdef int k
    for k in range(4):
        power /= pow(hz * hz + pole_hz(k) * pole_hz(k), pole_order(k))
    return power


cdef inline double root_power(double root, double angle) noexcept nogil:
    return 1 + root * root - 2 * root * cos(angle)


cdef double filter_power(const AWeighting* self, double angle) noexcept nogil:
    cdef double power = pow(root_power(1, angle), 4) * pow(root_power(self.zero, angle), 2)
    cdef int k
    for k in range(4):
        power /= pow(root_power(self.poles[k], angle), pole_order(k))
    return power


cdef void a_weighting_prepare(AWeighting* self, pc_arena* arena, double sample_rate, int channels,
                              int hop) noexcept nogil:
    cdef double top_hz = min(0.35 * sample_rate, 16000), per_hz = 2 * PC_PI / sample_rate
    cdef double top = top_hz * per_hz, reference = REFERENCE_HZ * per_hz, wanted, half
    cdef int k
    for k in range(4):
        self.poles[k] = exp(-pole_hz(k) * per_hz)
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
    cdef float[6] zeros = [1, 1, 1, 1, self.zero, self.zero]
    cdef float[6] poles = [self.poles[0], self.poles[0], self.poles[1], self.poles[2],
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
    cdef float[8] sums = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef int channel, i
    for channel in range(self.channels):
        for i in range(self.hop):
            self.interleaved[i * METER_CHANNELS + channel] = rows[channel][i]
    for i in range((self.channels + PC_LANES - 1) // PC_LANES):
        filter_lanes(self, i * PC_LANES, sums)
    for channel in range(self.channels):
        powers[channel] = sums[channel] * self.scale
