"""The delay and polarity between two channels."""

from libc.math cimport cos, lround, sin

from core cimport (
    PC_PI, pc_abs, pc_arena, pc_dot, pc_in, pc_max, pc_out, pc_rfft_create, pc_rfft_inverse,
    pc_sqrt, pc_state, pc_sum, pc_table,
)
from dsp.stft cimport Spectrum, spectrum_create


cdef enum:
    GROUP = 8  # bins, over which a delay this short hardly turns the phase
    GROUPS = 128  # up to 11 kHz
    LAGS = 1024  # the correlation's length, which puts its steps 11 microseconds apart
    REACH = 92


cdef void aligner_prepare(Aligner* aligner, pc_arena* arena, int bins,
                          float memory) noexcept nogil:
    aligner.bins, aligner.memory = bins, memory
    aligner.plan = pc_rfft_create(arena, LAGS)
    aligner.unit = spectrum_create(arena, GROUP * GROUPS)
    aligner.cross = spectrum_create(arena, LAGS // 2 + 1)
    aligner.weights = pc_state(arena, GROUP * GROUPS)
    aligner.heard = pc_state(arena, 2)
    aligner.correlation = pc_table(arena, LAGS)
    aligner.turn = Spectrum(pc_table(arena, bins), pc_table(arena, bins))
    if not arena.failed:
        draw_turn(aligner, Alignment(0, 1))


cdef void draw_turn(Aligner* aligner, Alignment alignment) noexcept nogil:
    cdef double angle = 2 * PC_PI * alignment.lateness, re = alignment.polarity, im = 0
    cdef double step_re = cos(angle), step_im = sin(angle)
    cdef int k
    aligner.found = alignment
    for k in range(aligner.bins):
        aligner.turn.re[k], aligner.turn.im[k] = re, im
        re, im = re * step_re - im * step_im, re * step_im + im * step_re


cdef void whiten(pc_in left_re, pc_in left_im, pc_in right_re, pc_in right_im, pc_out re,
                 pc_out im, pc_out weights, int bins) noexcept nogil:
    """Bins that are empty, or in one channel alone, come to nothing."""
    cdef float floor = 1e-6 / bins * (pc_dot(left_re, left_re, bins)
                                      + pc_dot(right_re, right_re, bins)) + 1e-30
    cdef float power, scale
    cdef int k
    for k in range(bins):
        power = (left_re[k] * left_re[k] + left_im[k] * left_im[k]
                 + right_re[k] * right_re[k] + right_im[k] * right_im[k])
        # The taper lowers the correlation's side lobes.
        scale = (<float>1 - <float>k * <float>(1.0 / (GROUP * GROUPS))) / (power + floor)
        re[k] = scale * (right_re[k] * left_re[k] + right_im[k] * left_im[k])
        im[k] = scale * (right_im[k] * left_re[k] - right_re[k] * left_im[k])
        weights[k] = scale * power


cdef inline float at(const float* correlation, int lag) noexcept nogil:
    return correlation[lag & (LAGS - 1)]


cdef inline float summit(const float* correlation, int lag) noexcept nogil:
    """Where the parabola through three steps turns, or far off if they are on a line."""
    cdef float before = at(correlation, lag - 1), after = at(correlation, lag + 1)
    cdef float bend = before - 2 * at(correlation, lag) + after
    return lag + <float>0.5 * (before - after) / bend if bend != 0 else LAGS


cdef Alignment judge(const float* correlation, float chance) noexcept nogil:
    cdef int best = 0, lag
    for lag in range(-REACH, REACH + 1):
        if pc_abs(at(correlation, lag)) > pc_abs(at(correlation, best)):
            best = lag
    cdef float height = pc_abs(at(correlation, best))
    if height <= chance or best == -REACH or best == REACH:
        return Alignment(0, 1)
    # A peak with no delay wins against a much higher one, which would be a widened instrument.
    if pc_abs(summit(correlation, 0)) < 0.6:
        if correlation[0] > 0.35 * height or correlation[0] < -0.7 * height:
            return Alignment(0, 1 if correlation[0] > 0 else -1)
    return Alignment(summit(correlation, best) / (GROUP * LAGS),
                     1 if at(correlation, best) > 0 else -1)


cdef float lead_over_rivals(const float* correlation, Alignment found) noexcept nogil:
    """A fault delays every source alike. Spaced microphones give each a peak of its own."""
    cdef int best = lround(found.lateness * GROUP * LAGS), lag
    cdef float rival = 0, height
    for lag in range(-REACH, REACH + 1):
        height = found.polarity * at(correlation, lag)
        if ((lag < best - 1 or lag > best + 1)
                and height > found.polarity * at(correlation, lag - 1)
                and height > found.polarity * at(correlation, lag + 1)):
            rival = pc_max(rival, height)
    return found.polarity * at(correlation, best) - rival


cdef void aligner_listen(Aligner* aligner, Spectrum left, Spectrum right) noexcept nogil:
    cdef Spectrum unit = aligner.unit, cross = aligner.cross
    cdef int group, first
    whiten(left.re, left.im, right.re, right.im, unit.re, unit.im, aligner.weights,
           min(aligner.bins, GROUP * GROUPS))
    cdef float weight = pc_sum(aligner.weights, GROUP * GROUPS)
    if weight > 0 or aligner.heard[0] == 0:  # silence says nothing
        aligner.heard[0] += aligner.heard[0] < aligner.memory
    cdef float share = 1 / pc_max(aligner.heard[0], 1) if weight > 0 else 0
    aligner.heard[1] += share * (weight - aligner.heard[1])
    for group in range(1, GROUPS):
        first = group * GROUP - GROUP // 2
        cross.re[group] += share * (pc_sum(unit.re + first, GROUP) - cross.re[group])
        cross.im[group] += share * (pc_sum(unit.im + first, GROUP) - cross.im[group])
    pc_rfft_inverse(aligner.plan, cross.re, cross.im, aligner.correlation)
    # What unrelated channels may show by chance shrinks as more frames are averaged.
    cdef float chance = 0.06 + 0.12 / pc_sqrt(pc_max(aligner.heard[0], 1))
    cdef Alignment found = judge(aligner.correlation, chance * aligner.heard[1])
    aligner.certainty = lead_over_rivals(aligner.correlation, found) / (aligner.heard[1] + 1e-30)
    if found.lateness != aligner.found.lateness or found.polarity != aligner.found.polarity:
        draw_turn(aligner, found)


cdef void turn_and_sum(pc_in left, pc_in right, pc_in across, pc_in turn_re, pc_in turn_im,
                       float sign, pc_out mid, pc_out side, int bins) noexcept nogil:
    """One part of a complex product: `across` is the right channel's other part."""
    cdef float turned
    cdef int k
    for k in range(bins):
        turned = right[k] * turn_re[k] + sign * across[k] * turn_im[k]
        mid[k] = <float>0.5 * (left[k] + turned)
        side[k] = <float>0.5 * (left[k] - turned)


cdef void to_mid_and_side(const Aligner* aligner, const Spectrum* pair,
                          Spectrum* result) noexcept nogil:
    turn_and_sum(pair[0].re, pair[1].re, pair[1].im, aligner.turn.re, aligner.turn.im, -1,
                 result[0].re, result[1].re, aligner.bins)
    turn_and_sum(pair[0].im, pair[1].im, pair[1].re, aligner.turn.re, aligner.turn.im, 1,
                 result[0].im, result[1].im, aligner.bins)


cdef void sum_and_turn_back(pc_out first_re, pc_out first_im, pc_out second_re, pc_out second_im,
                            pc_in turn_re, pc_in turn_im, int bins) noexcept nogil:
    cdef float re, im
    cdef int k
    for k in range(bins):
        re, im = first_re[k] - second_re[k], first_im[k] - second_im[k]
        first_re[k] += second_re[k]
        first_im[k] += second_im[k]
        second_re[k] = re * turn_re[k] + im * turn_im[k]
        second_im[k] = im * turn_re[k] - re * turn_im[k]


cdef void to_left_and_right(const Aligner* aligner, Spectrum* pair) noexcept nogil:
    sum_and_turn_back(pair[0].re, pair[0].im, pair[1].re, pair[1].im, aligner.turn.re,
                      aligner.turn.im, aligner.bins)
