"""A windowed-sinc resampler."""

from libc.math cimport ceil, sin, sqrt

from core cimport PC_PI, pc_arena, pc_dot, pc_table
from dsp.lanes cimport PC_LANES, pc_lanes, pc_load, pc_store, pc_transpose

cdef const double BANDWIDTH = 0.94  # where it is 6 dB down, as a share of the lower Nyquist
cdef const int MOST_PHASES = 512


cdef double bessel_i0(double x) noexcept nogil:
    cdef double term = 1, total = 1
    cdef int k
    for k in range(1, 25):
        term *= x * x / (4 * k * k)
        total += term
    return total


cdef void resampler_prepare(Resampler* self, pc_arena* arena, int from_rate, int to_rate,
                            int periods, double beta) noexcept nogil:
    cdef int divisor = from_rate, rest = to_rate, phase, tap
    cdef double shrink = min(<double>to_rate / from_rate, 1), offset, angle, edge
    cdef double gain = BANDWIDTH * shrink / bessel_i0(beta)
    while rest:
        divisor, rest = rest, divisor % rest
    self.up, self.down = to_rate // divisor, from_rate // divisor
    self.taps = 8 * <int>ceil(periods / shrink / 8)  # whole vectors
    self.phases = min(self.up, <int>ceil(MOST_PHASES * shrink))
    self.table = pc_table(arena, (self.phases + 1) * self.taps)
    if arena.failed:
        return
    for phase in range(self.phases + 1):
        for tap in range(self.taps):
            offset = tap - (self.taps // 2 - 1) - <double>phase / self.phases
            angle, edge = PC_PI * BANDWIDTH * shrink * offset, 2 * offset / self.taps
            self.table[phase * self.taps + tap] = (
                gain * (sin(angle) / angle if angle else 1)
                * bessel_i0(beta * sqrt(max(1 - edge * edge, 0)))
            )


cdef inline int wrap(int* phase, int step, int up) noexcept nogil:
    """Advance the phase, and return 1 if it passed an input sample."""
    cdef int passed = phase[0] + step >= up
    phase[0] += step - (up if passed else 0)
    return passed


cdef inline void dot_lanes(const float** sources, const float** rows, int taps,
                           float* out) noexcept nogil:
    """One dot product for each lane. Together they share the cost of adding across lanes."""
    cdef pc_lanes sums[PC_LANES]
    cdef int lane, tap = PC_LANES
    for lane in range(PC_LANES):
        sums[lane] = pc_load(sources[lane]) * pc_load(rows[lane])
    while tap < taps:
        for lane in range(PC_LANES):
            sums[lane] += pc_load(sources[lane] + tap) * pc_load(rows[lane] + tap)
        tap += PC_LANES
    pc_transpose(sums)
    for lane in range(1, PC_LANES):
        sums[0] += sums[lane]
    pc_store(out, sums[0])


cdef void resample(const Resampler* self, const float* source, int phase, float* out,
                   int count) noexcept nogil:
    cdef const float* sources[PC_LANES]
    cdef const float* rows[PC_LANES]
    cdef int i, lane, row, up = self.up, taps = self.taps
    cdef int stride = self.down // up, step = self.down % up
    cdef int groups = count // PC_LANES if self.phases == up else 0
    cdef float between
    for i in range(groups):
        for lane in range(PC_LANES):
            sources[lane], rows[lane] = source, self.table + phase * taps
            source += stride + wrap(&phase, step, up)
        dot_lanes(sources, rows, taps, out + i * PC_LANES)
    for i in range(groups * PC_LANES, count):
        row = phase * self.phases // up
        between = <float>(phase * self.phases - row * up) / up
        out[i] = ((1 - between) * pc_dot(source, self.table + row * taps, taps)
                  + between * pc_dot(source, self.table + (row + 1) * taps, taps))
        source += stride + wrap(&phase, step, up)
