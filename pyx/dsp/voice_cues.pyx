"""Level, stereo and phase cues that tell a voice from all else."""

from libc.math cimport pow

from core cimport (
    PC_PI, pc_abs, pc_arena, pc_atan2, pc_clamp, pc_fft_supports, pc_in, pc_log, pc_max, pc_min,
    pc_out, pc_sqrt, pc_state, pc_sum, pc_table,
)
from dsp.stft cimport Spectrum


# The scale and offset given to each below only bring it near zero mean and unit size.
cdef enum:
    DETUNING  # of the partial from the bin's centre
    GLIDE  # the change in that since the last frame
    UNREST  # the size of the glide
    LATENESS  # of the energy within the frame
    CHIRP  # the change in lateness across the bin
    BLUR  # the size of the chirp, which is nil for a click
    LEVEL  # against the recent level of all bands
    PEAKINESS  # against the neighbouring bands
    NOVELTY  # against this band's last second or two
    RELIEF  # against this band's quieter moments
    RISE  # against the last frame
    WIDTH
    IMBALANCE
    USUAL_WIDTH

# What is summed over each band's bins: the six phase cues, weighted by the mid's power, and these.
cdef enum:
    MID = BLUR + 1
    SIDE
    CROSS
    MEASURES

cdef enum:
    SINGLES = 96
    PAIRS = 80
    FOURS = 48
    NARROW_BANDS = SINGLES + PAIRS + FOURS
    LAST_EDGE = 1800
    NEIGHBOURS = 4


cdef int voice_frame(double sample_rate) noexcept nogil:
    cdef int frame = <int>(sample_rate * 0.09 + 1e-6) // 48 * 48
    while not pc_fft_supports(frame):
        frame -= 48
    return frame


cdef void fill_edges(int* edges) noexcept nogil:
    cdef int band
    cdef double growth
    edges[0] = FIRST_BIN
    for band in range(NARROW_BANDS):
        edges[band + 1] = edges[band] + (1 << (band >= SINGLES) << (band >= SINGLES + PAIRS))
    growth = pow(<double>LAST_EDGE / edges[NARROW_BANDS], 1.0 / (BANDS - NARROW_BANDS))
    for band in range(1, BANDS - NARROW_BANDS + 1):
        edges[NARROW_BANDS + band] = <int>(edges[NARROW_BANDS] * pow(growth, band) + 0.5)


cdef void cues_prepare(Cues* cues, pc_arena* arena, int hops_per_frame) noexcept nogil:
    cdef int band, k
    fill_edges(cues.edges)
    cues.tilt = pc_table(arena, BANDS)
    cues.advance = pc_table(arena, CUE_BINS)
    cues.phase = pc_table(arena, CUE_BINS)
    cues.by_bin = pc_table(arena, MEASURES * CUE_BINS)
    cues.by_band = pc_table(arena, MEASURES * BANDS)
    cues.planes = pc_table(arena, CUES * BANDS)
    cues.heard = pc_state(arena, 1)
    cues.level = pc_state(arena, 1)
    cues.usual_mid = pc_state(arena, BANDS)
    cues.usual_side = pc_state(arena, BANDS)
    cues.usual_log_mid = pc_state(arena, BANDS)
    cues.last_log_mid = pc_state(arena, BANDS)
    cues.last_phase = pc_state(arena, CUE_BINS)
    cues.last_detuning = pc_state(arena, CUE_BINS)
    if arena.failed:
        return
    for band in range(BANDS):
        k = cues.edges[band]
        cues.tilt[band] = pow(0.3 + k / 60.0, 1.4) / (cues.edges[band + 1] - k)
    for k in range(CUE_BINS):
        cues.advance[k] = 2.0 * (k % hops_per_frame) / hops_per_frame


cdef inline float wrapped(float half_turns) noexcept nogil:
    """Brings an angle above -9 half turns to between -1 and 1."""
    return half_turns - <float>(2 * <int>(<float>0.5 * half_turns + <float>4.5) - 8)


cdef void measure_powers(pc_in mid_re, pc_in mid_im, pc_in side_re, pc_in side_im, pc_out phase,
                         pc_out by_bin) noexcept nogil:
    cdef int k
    for k in range(CUE_BINS):
        by_bin[MID * CUE_BINS + k] = mid_re[k] * mid_re[k] + mid_im[k] * mid_im[k]
        by_bin[SIDE * CUE_BINS + k] = side_re[k] * side_re[k] + side_im[k] * side_im[k]
        by_bin[CROSS * CUE_BINS + k] = mid_re[k] * side_re[k] + mid_im[k] * side_im[k]
        phase[k] = pc_atan2(mid_im[k], mid_re[k]) * <float>(1 / PC_PI)


cdef void measure_phases(pc_in phase, pc_in advance, pc_out last_phase, pc_out last_detuning,
                         pc_out by_bin) noexcept nogil:
    cdef float power, detuning, glide, below, above, chirp
    cdef int k
    for k in range(FIRST_BIN, LAST_EDGE):
        power = by_bin[MID * CUE_BINS + k]
        detuning = wrapped(phase[k] - last_phase[k] - advance[k])
        glide = wrapped(detuning - last_detuning[k])
        glide /= pc_abs(glide) + <float>0.15
        below = wrapped(phase[k] - phase[k - 1] + <float>1)
        above = wrapped(phase[k + 1] - phase[k] + <float>1)
        chirp = (above - below) / (pc_abs(above - below) + <float>0.3)
        by_bin[DETUNING * CUE_BINS + k] = power * <float>1.5 * detuning
        by_bin[GLIDE * CUE_BINS + k] = power * <float>1.5 * glide
        by_bin[UNREST * CUE_BINS + k] = power * (<float>4 * pc_abs(glide) - <float>2)
        by_bin[LATENESS * CUE_BINS + k] = power * <float>1.5 * (above + below)
        by_bin[CHIRP * CUE_BINS + k] = power * <float>2 * chirp
        by_bin[BLUR * CUE_BINS + k] = power * (<float>4 * pc_abs(chirp) - <float>1.3)
        last_phase[k] = phase[k]
        last_detuning[k] = detuning


cdef void sum_bands(const int* edges, pc_in by_bin, pc_out by_band) noexcept nogil:
    cdef const float* pairs = by_bin + FIRST_BIN + SINGLES
    cdef const float* fours = pairs + 2 * PAIRS
    cdef int i
    for i in range(SINGLES):
        by_band[i] = by_bin[FIRST_BIN + i]
    for i in range(PAIRS):
        by_band[SINGLES + i] = pairs[2 * i] + pairs[2 * i + 1]
    for i in range(FOURS):
        by_band[SINGLES + PAIRS + i] = (fours[4 * i] + fours[4 * i + 1]
                                        + fours[4 * i + 2] + fours[4 * i + 3])
    for i in range(NARROW_BANDS, BANDS):
        by_band[i] = pc_sum(by_bin + edges[i], edges[i + 1] - edges[i])


cdef void to_magnitudes(pc_in tilt, pc_out by_band) noexcept nogil:
    cdef int band
    for band in range(BANDS):
        by_band[MID * BANDS + band] = pc_sqrt(by_band[MID * BANDS + band] * tilt[band])
        by_band[SIDE * BANDS + band] = pc_sqrt(by_band[SIDE * BANDS + band] * tilt[band])
        by_band[CROSS * BANDS + band] *= tilt[band]


cdef void phase_cues(pc_in by_band, pc_in tilt, float floor, pc_out planes) noexcept nogil:
    """Means by power. They fade out under the floor, where the phase is only rounding noise."""
    cdef const float* mid = by_band + MID * BANDS
    cdef int cue, band
    for cue in range(MID):
        for band in range(BANDS):
            planes[cue * BANDS + band] = (by_band[cue * BANDS + band] * tilt[band]
                                          / (mid[band] * mid[band] + floor * floor))


cdef void level_cues(pc_out mid, pc_in side, pc_in cross, float level, float floor, float weight,
                     bint first, pc_out usual_mid, pc_out usual_side, pc_out usual_log_mid,
                     pc_out last_log_mid, pc_out planes) noexcept nogil:
    cdef float log_level = pc_log(level), change = 0 if first else 1
    cdef float power, log_mid, wide, relief
    cdef int band
    for band in range(BANDS):
        power = mid[band] * mid[band] + side[band] * side[band] + floor * floor
        mid[band] += floor
        wide = side[band] + <float>0.02 * mid[band]
        log_mid = pc_log(mid[band])
        usual_mid[band] = (<float>1 - weight) * usual_mid[band] + weight * mid[band]
        usual_side[band] = (<float>1 - weight) * usual_side[band] + weight * wide
        relief = change * (log_mid - usual_log_mid[band])
        usual_log_mid[band] = log_mid - relief + weight * pc_min(relief, <float>0.3 * relief)
        planes[LEVEL * BANDS + band] = <float>0.6 * (log_mid - log_level) + <float>0.4
        planes[NOVELTY * BANDS + band] = pc_log(mid[band] / usual_mid[band])
        planes[RELIEF * BANDS + band] = pc_clamp(<float>0.8 * relief - <float>0.3, -3, 4)
        planes[RISE * BANDS + band] = change * pc_clamp(log_mid - last_log_mid[band], -3, 3)
        planes[WIDTH * BANDS + band] = <float>0.7 * (pc_min(pc_log(wide / mid[band]), 2) + <float>1)
        planes[IMBALANCE * BANDS + band] = <float>4 * pc_abs(cross[band]) / power - <float>0.5
        planes[USUAL_WIDTH * BANDS + band] = <float>1 + pc_min(
            pc_log(usual_side[band] / usual_mid[band]), 2
        )
        last_log_mid[band] = log_mid


cdef void peakiness(pc_in mid, pc_out result) noexcept nogil:
    cdef float padded[BANDS + 2 * NEIGHBOURS]
    cdef float total
    cdef int band, i
    for band in range(BANDS + 2 * NEIGHBOURS):
        padded[band] = mid[min(max(band - NEIGHBOURS, 0), BANDS - 1)]
    for band in range(BANDS):
        total = 0
        for i in range(2 * NEIGHBOURS + 1):
            total += padded[band + i]
        result[band] = <float>1.5 * pc_log(mid[band] * <float>(2 * NEIGHBOURS + 1) / total)


cdef void cues_measure(Cues* cues, Spectrum mid, Spectrum side, float* result) noexcept nogil:
    cdef float* mids = cues.by_band + MID * BANDS
    cdef float* sides = cues.by_band + SIDE * BANDS
    cdef int band, cue
    measure_powers(mid.re, mid.im, side.re, side.im, cues.phase, cues.by_bin)
    measure_phases(cues.phase, cues.advance, cues.last_phase, cues.last_detuning, cues.by_bin)
    for cue in range(MEASURES):
        sum_bands(cues.edges, cues.by_bin + cue * CUE_BINS, cues.by_band + cue * BANDS)
    to_magnitudes(cues.tilt, cues.by_band)
    cdef float level = (pc_sum(mids, BANDS) + pc_sum(sides, BANDS)) / BANDS
    # The running means start as plain means, and start again after digital silence.
    cdef bint first = cues.heard[0] == 0
    cdef float weight = 1 / (cues.heard[0] + 1)
    cues.heard[0] = pc_min(cues.heard[0] + 1, 1000) if level > 0 else 0
    cues.level[0] += pc_max(weight, 0.01) * (level - cues.level[0])
    level = pc_max(cues.level[0], 0.4 * level) + 1e-12
    cdef float floor = 0.004 * level
    phase_cues(cues.by_band, cues.tilt, floor, cues.planes)
    level_cues(mids, sides, cues.by_band + CROSS * BANDS, level, floor, pc_max(weight, 0.02), first,
               cues.usual_mid, cues.usual_side, cues.usual_log_mid, cues.last_log_mid, cues.planes)
    peakiness(mids, cues.planes + PEAKINESS * BANDS)
    for band in range(BANDS):
        for cue in range(CUES):
            result[band * CUE_SLOTS + cue] = cues.planes[cue * BANDS + band]
