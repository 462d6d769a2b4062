"""Votes for a window of directions, held through the echoes."""

from libc.math cimport fabs, remainder

from core cimport (
    pc_abs, pc_arena, pc_arena_table, pc_clamp, pc_log, pc_max, pc_min, pc_state, pc_table,
)
from dsp.af_plane cimport scanner_peak, scanner_prepare, scanner_tune

# The plane is that of a typical source: 2.5 m away, and above an array that lies on a table.
cdef const double CURVATURE = 0.4
cdef const double TABLE_ELEVATION_DEGREES = 15

# Echoes scatter votes much further all round than on a line, and most at long waves.
cdef const double ROUND_EDGE_DEGREES = 10
cdef const double ROUND_EDGE_DEGREE_HZ = 5000

cdef const float PARTIAL_MEMORY = 0.98  # a frame
cdef const float RECENT_MEMORY = 0.5
cdef const int PARTIAL_RADIUS = 2
cdef const double BAND_HZ = 500
cdef const float PARTIAL_DOUBT = 0.02
cdef const float BAND_DOUBT = 0.05
cdef const float BAND_WEIGHT = 0.6
cdef const float SILENCE = 1e-30
cdef const float NO_VOTE = 1e-9


cdef bint lies_flat(const float* positions, int microphones) noexcept nogil:
    cdef bint deep = False, tall = False
    cdef int m
    for m in range(microphones):
        deep |= positions[3 * m + 1] != positions[1]
        tall |= positions[3 * m + 2] != positions[2]
    return deep and not tall


cdef void odds_prepare(DirectionOdds* self, pc_arena* arena, const float* positions,
                       int microphones, int bins, double spacing_hz) noexcept nogil:
    cdef int k
    scanner_prepare(&self.scanner, arena, positions, microphones, bins, spacing_hz,
                    TABLE_ELEVATION_DEGREES * lies_flat(positions, microphones), CURVATURE)
    self.bins = bins
    self.band_radius = <int>(BAND_HZ / spacing_hz)
    self.slopes = pc_table(arena, bins)
    self.log_odds = pc_table(arena, bins)
    self.earlier_power = pc_state(arena, bins)
    self.partial = Tally(pc_state(arena, bins), pc_state(arena, bins))
    self.recent = Tally(pc_state(arena, bins), pc_state(arena, bins))
    self.sums = <double*>pc_arena_table(arena, 2 * (bins + 1), sizeof(double))
    for k in range(0 if arena.failed else bins):
        self.slopes[k] = 1
        if self.scanner.all_round:
            self.slopes[k] /= ROUND_EDGE_DEGREES + ROUND_EDGE_DEGREE_HZ / ((k + 1) * spacing_hz)


cdef float odds_aim(DirectionOdds* self, float azimuth_degrees, float width_degrees) noexcept nogil:
    cdef double azimuth = remainder(azimuth_degrees, 360)
    cdef float widths = width_degrees + self.width_degrees, common, share
    cdef int k
    if not self.scanner.all_round and fabs(azimuth) > 90:
        azimuth = remainder(180 - azimuth, 360)
    common = widths / 2 - fabs(remainder(<float>azimuth - self.azimuth_degrees, 360))
    common = pc_clamp(common, 0, pc_min(width_degrees, self.width_degrees))
    share = common / (widths - common)
    self.azimuth_degrees, self.width_degrees = azimuth, width_degrees
    for k in range(self.bins if share < 1 else 0):
        self.partial.inside[k] *= share
        self.partial.total[k] *= share
        self.recent.inside[k] *= share
        self.recent.total[k] *= share
    return share


cdef inline void vote(Tally tally, int k, float memory, float weight, float inside) noexcept nogil:
    tally.inside[k] = memory * tally.inside[k] + weight * inside
    tally.total[k] = memory * tally.total[k] + weight


cdef void add_odds(DirectionOdds* self, Tally tally, int radius, float doubt,
                   float weight) noexcept nogil:
    """Add the log odds of a tally, over the bins within `radius`."""
    cdef double* inside = self.sums
    cdef double* total = self.sums + self.bins + 1
    cdef float share
    cdef int k, first, last
    for k in range(self.bins):
        inside[k + 1], total[k + 1] = inside[k] + tally.inside[k], total[k] + tally.total[k]
    for k in range(self.bins):
        first, last = max(k - radius, 0), min(k + radius + 1, self.bins)
        share = (inside[last] - inside[first]) / (total[last] - total[first] + NO_VOTE)
        self.log_odds[k] += weight * pc_log((share + doubt) / (<float>1 - share + doubt))


cdef void odds_listen(DirectionOdds* self, const float* re, const float* im, Py_ssize_t stride,
                      const float* power) noexcept nogil:
    cdef float height, away, inside, now, earlier, agreement, rise, trust
    cdef int k
    for k in range(self.bins):
        scanner_tune(&self.scanner, k)
        away = pc_abs(scanner_peak(&self.scanner, re + k, im + k, stride, &height)
                      - self.azimuth_degrees)
        away = pc_min(away, 360 - away) - self.width_degrees / 2
        inside = pc_clamp(1 - away * self.slopes[k], 0, 1)
        now, earlier = pc_max(power[k], SILENCE), self.earlier_power[k]
        agreement, rise = height * height / now * self.scanner.microphones, now / (now + earlier)
        trust = agreement * rise * rise
        vote(self.partial, k, PARTIAL_MEMORY * pc_min(earlier / now, 1), trust * trust * trust,
             inside)
        vote(self.recent, k, RECENT_MEMORY, agreement * trust, inside)
        self.earlier_power[k], self.log_odds[k] = now, 0
    add_odds(self, self.partial, PARTIAL_RADIUS, PARTIAL_DOUBT, 1)
    add_odds(self, self.recent, self.band_radius, BAND_DOUBT, BAND_WEIGHT)
