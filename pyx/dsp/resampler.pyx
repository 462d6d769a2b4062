"""A windowed-sinc resampler."""

from libc.math cimport ceil, sin, sqrt

from plugincore._native.core cimport PC_PI, pc_dot, pc_table

cdef double BANDWIDTH = 0.94  # where the response is 6 dB down, as a share of the lower Nyquist
cdef int MOST_PHASES = 512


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


cdef void resample(const Resampler* self, const float* source, int phase, float* out,
                   int count) noexcept nogil:
    cdef int i, row, taps = self.taps, stride = self.down // self.up, step = self.down % self.up
    cdef float between
    for i in range(count):
        if self.phases == self.up:
            out[i] = pc_dot(source, self.table + phase * taps, taps)
        else:
            row = phase * self.phases // self.up
            between = <float>(phase * self.phases - row * self.up) / self.up
            out[i] = ((1 - between) * pc_dot(source, self.table + row * taps, taps)
                      + between * pc_dot(source, self.table + (row + 1) * taps, taps))
        source += stride
        phase += step
        if phase >= self.up:
            source += 1
            phase -= self.up
