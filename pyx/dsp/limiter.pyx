"""A true-peak limiter.

The waveform between the samples is found in two steps. A long sinc gives the points halfway, which
is what sound near half the sample rate needs, and a short one then gives 16 points a sample.

Both are skipped wherever they cannot matter. A sinc's taps alternate in sign and shrink steadily,
so by Abel's summation a stretch of them gives at most its first tap times the range of the signal's
alternating sum. That range is about the signal's own peak, and costs an addition a sample.

The gain that a hop needs is held over the look-ahead and then averaged over it. That reaches the
full reduction, smoothly, just before the peak.
"""

from libc.math cimport fabs, pow, sin, sqrt
from libc.string cimport memcpy

from core cimport (
    PC_PI, pc_abs, pc_arena, pc_arena_state, pc_arena_table, pc_in, pc_largest, pc_max, pc_min,
    pc_out, pc_ring, pc_ring_prepare, pc_ring_push, pc_ring_view, pc_state, pc_table,
)
from dsp.lanes cimport PC_LANES, pc_lanes, pc_load, pc_store
from dsp.resampler cimport bessel_i0

cdef enum:
    REACH_HOPS = 6  # how far a hop's peaks look to either side
    SEEN_HOPS = 2 * REACH_HOPS + 1
    STILL_HOPS = 1  # for how long to either side of a peak the gain is fully down
    EDGE = 4  # points halfway are also needed this far outside a hop
    HALFWAY_POINTS = LIMITER_HOP + 2 * EDGE
    HALFWAY_TAPS = REACH_HOPS * LIMITER_HOP - EDGE  # to either side
    FINE_PHASES = 8  # between a sample and a point halfway
    FINE_TAPS = 8

cdef const double LOOKAHEAD_SECONDS = 0.005
cdef const double RELEASE_DB_PER_SECOND = 100
cdef const double MARGIN_DB = 0.03  # with the tails' share below: a crest between two points
# In ranges of the alternating sum: the most that the waveform can reach, which is 4 / pi,
cdef const float MOST_PEAK = 1.28
# and an allowance for the sinc's tails, on which meters and converters differ.
cdef const float TAILS = 0.003


cdef double windowed_sinc(double offset, double reach, double beta) noexcept nogil:
    cdef double edge = offset / reach, angle = PC_PI * offset
    cdef double sinc = sin(angle) / angle if fabs(angle) > 1e-9 else 1
    return sinc * bessel_i0(beta * sqrt(max(1 - edge * edge, 0))) / bessel_i0(beta)


cdef void limiter_prepare(Limiter* self, pc_arena* arena, double sample_rate, int channels,
                          double ceiling_db) noexcept nogil:
    cdef int channel, phase, tap
    self.channels = channels
    self.attack = max(<int>(LOOKAHEAD_SECONDS * sample_rate / LIMITER_HOP + 0.5), 1)
    self.hold = self.attack + 2 * STILL_HOPS + 1
    self.delay = (REACH_HOPS + STILL_HOPS + self.attack) * LIMITER_HOP
    self.ceiling = pow(10, (ceiling_db - MARGIN_DB) / 20)
    self.release = pow(10, RELEASE_DB_PER_SECOND * LIMITER_HOP / sample_rate / 20)
    self.halfway_taps = pc_table(arena, HALFWAY_TAPS)
    self.fine_taps = pc_table(arena, FINE_PHASES * FINE_TAPS)
    self.audio = <pc_ring*>pc_arena_table(arena, channels, sizeof(pc_ring))
    self.sums = <double*>pc_arena_state(arena, channels, sizeof(double))
    self.swings = <Swing*>pc_arena_state(arena, channels * SEEN_HOPS, sizeof(Swing))
    self.needed, self.held = pc_state(arena, self.hold), pc_state(arena, self.attack)
    if arena.failed:
        return
    for channel in range(channels):
        pc_ring_prepare(&self.audio[channel], arena,
                        max(self.delay + LIMITER_HOP, <int>SEEN_HOPS * LIMITER_HOP))
    for tap in range(HALFWAY_TAPS):
        self.halfway_taps[tap] = windowed_sinc(tap + 0.5, HALFWAY_TAPS, 5.4)
    for phase in range(FINE_PHASES):
        for tap in range(FINE_TAPS):
            self.fine_taps[phase * FINE_TAPS + tap] = windowed_sinc(
                tap - (FINE_TAPS // 2 - 1) - <double>phase / FINE_PHASES, FINE_TAPS // 2, 6.3)
    limiter_reset(self)


cdef void limiter_reset(Limiter* self) noexcept nogil:
    cdef int i
    for i in range(self.hold):
        self.needed[i] = 1
    for i in range(self.attack):
        self.held[i] = 1
    self.hops = self.clear_from = 0
    self.gain = 1


cdef double follow_swing(Limiter* self, int channel, pc_in hop) noexcept nogil:
    """Take in a hop, and return the range of the alternating sum over all the hops in sight."""
    cdef Swing* swings = self.swings + channel * SEEN_HOPS
    cdef float total = 0, lowest = 0, highest = 0, between
    cdef double least, most
    cdef int i
    for i in range(0, LIMITER_HOP, 2):
        between = total + hop[i]
        total += hop[i] - hop[i + 1]
        lowest = pc_min(lowest, pc_min(between, total))
        highest = pc_max(highest, pc_max(between, total))
    least, most = self.sums[channel] + lowest, self.sums[channel] + highest
    swings[self.hops % SEEN_HOPS] = Swing(least, most)
    self.sums[channel] += total
    for i in range(SEEN_HOPS):
        least, most = min(swings[i].lowest, least), max(swings[i].highest, most)
    return most - least


cdef void find_halfway(pc_in taps, pc_in samples, pc_out points) noexcept nogil:
    """`points[i]` lies between `samples[i]` and `samples[i + 1]`."""
    cdef pc_lanes sums[HALFWAY_POINTS]
    cdef int tap, i
    for i in range(HALFWAY_POINTS // PC_LANES):
        sums[i] = 0 * pc_load(samples)
    for tap in range(HALFWAY_TAPS):
        for i in range(HALFWAY_POINTS // PC_LANES):
            sums[i] += taps[tap] * (pc_load(samples + i * PC_LANES - tap)
                                    + pc_load(samples + i * PC_LANES + 1 + tap))
    for i in range(HALFWAY_POINTS // PC_LANES):
        pc_store(points + i * PC_LANES, sums[i])


cdef void raise_to_phase(pc_in taps, pc_in points, pc_out highest) noexcept nogil:
    cdef int i, tap
    cdef float point
    for i in range(2 * LIMITER_HOP):
        point = 0
        for tap in range(FINE_TAPS):
            point += taps[tap] * points[i + tap]
        highest[i] = pc_max(highest[i], pc_abs(point))


cdef float true_peak(const Limiter* self, const float* hop) noexcept nogil:
    """Of one hop, around which `REACH_HOPS` more can be read."""
    cdef float halfway[HALFWAY_POINTS]
    cdef float doubled[2 * HALFWAY_POINTS]
    cdef float highest[2 * LIMITER_HOP]
    cdef int i
    find_halfway(self.halfway_taps, hop - EDGE, halfway)
    for i in range(HALFWAY_POINTS):
        doubled[2 * i], doubled[2 * i + 1] = hop[i - EDGE], halfway[i]
    for i in range(2 * LIMITER_HOP):
        highest[i] = pc_abs(doubled[2 * EDGE + i])
    for i in range(1, FINE_PHASES):
        raise_to_phase(self.fine_taps + i * FINE_TAPS, &doubled[2 * EDGE - FINE_TAPS // 2 + 1],
                       highest)
    return pc_largest(highest, 2 * LIMITER_HOP)


cdef float next_gain(Limiter* self, float needed) noexcept nogil:
    """The gain at the end of the hop that is due, given what the latest one in sight needs."""
    cdef float held = self.held[(self.hops + self.attack - 1) % self.attack]
    cdef double total = 0
    cdef int i
    if needed < 1 or held < 1:
        self.clear_from = self.hops + self.hold + 1
    if self.hops >= self.clear_from:
        return 1
    self.needed[self.hops % self.hold] = needed
    held = pc_min(held * self.release, 1)
    for i in range(self.hold):
        held = pc_min(held, self.needed[i])
    self.held[self.hops % self.attack] = held
    for i in range(self.attack):
        total += self.held[i]
    return total / self.attack


cdef void ramp(pc_in samples, float first, float last, pc_out out) noexcept nogil:
    cdef float step = (last - first) / LIMITER_HOP
    cdef int i
    for i in range(LIMITER_HOP):
        out[i] = samples[i] * (first + step * i)


cdef void limiter_process(Limiter* self, const float* const* input,
                          float* const* output) noexcept nogil:
    cdef float peak = self.ceiling, swing, gain
    cdef const float* latest
    cdef int channel
    for channel in range(self.channels):
        pc_ring_push(&self.audio[channel], input[channel], LIMITER_HOP)
        swing = follow_swing(self, channel, input[channel])
        if MOST_PEAK * swing > peak:
            latest = latest_hop(&self.audio[channel])
            peak = pc_max(peak, true_peak(self, latest - REACH_HOPS * LIMITER_HOP) + TAILS * swing)
    gain = next_gain(self, self.ceiling / peak)
    for channel in range(self.channels):
        latest = latest_hop(&self.audio[channel])
        if gain == 1 and self.gain == 1:
            memcpy(output[channel], latest - self.delay, LIMITER_HOP * sizeof(float))
        else:
            ramp(latest - self.delay, self.gain, gain, output[channel])
    self.gain = gain
    self.hops += 1


cdef inline const float* latest_hop(const pc_ring* ring) noexcept nogil:
    return pc_ring_view(ring) + ring.length - LIMITER_HOP
