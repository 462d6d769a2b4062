"""Level, stereo and phase cues that tell a voice from a band."""

from libc.math cimport fabs

from core cimport (
    PC_PI, pc_abs, pc_arena, pc_atan2, pc_clamp, pc_dot, pc_fft_supports, pc_in, pc_log, pc_max,
    pc_min, pc_out, pc_sqrt, pc_state, pc_sum, pc_table,
)


# The scale and offset given to each below only bring it near zero mean and unit size.
cdef enum:
    LEVEL  # against the recent level of all bands
    PEAKINESS  # against the neighbouring bands
    NOVELTY  # against this band's last second or two
    RISE  # against the last frame
    WIDTH
    IMBALANCE
    USUAL_WIDTH
    DETUNING  # of the partial from the bin's centre
    GLIDE  # the change in that since the last frame
    UNREST  # the size of the glide
    LATENESS  # of the energy within the frame
    CHIRP  # the change in lateness across the bin

cdef enum:
    NEIGHBOURS = 4

cdef const double FRAME_SECONDS = 0.09


cdef int vocal_frame(double sample_rate) noexcept nogil:
    cdef double wanted = sample_rate * FRAME_SECONDS
    cdef int step = 16 * HOPS_PER_FRAME, best = step, frame = step
    while frame < 2 * wanted:
        if pc_fft_supports(frame) and fabs(frame - wanted) < fabs(best - wanted):
            best = frame
        frame += step
    return best


cdef void fill_edges(int* edges) noexcept nogil:
    cdef int band, wide
    edges[0] = FIRST_BIN
    for band in range(BANDS):
        wide = band - FINE_BANDS
        edges[band + 1] = edges[band] + (1 if wide < 0 else 4 + wide * 6 // 5)


cdef void cues_prepare(Cues* cues, pc_arena* arena) noexcept nogil:
    fill_edges(cues.edges)
    cues.mid = pc_table(arena, BANDS)
    cues.side = pc_table(arena, BANDS)
    cues.cross = pc_table(arena, BANDS)
    cues.phase = pc_table(arena, FINE_BANDS + 2)
    cues.planes = pc_table(arena, CUES * BANDS)
    cues.heard = pc_state(arena, 1)
    cues.level = pc_state(arena, 1)
    cues.usual_mid = pc_state(arena, BANDS)
    cues.usual_side = pc_state(arena, BANDS)
    cues.last_log_mid = pc_state(arena, BANDS)
    cues.last_phase = pc_state(arena, FINE_BANDS)
    cues.last_detuning = pc_state(arena, FINE_BANDS)


cdef void band_products(const int* edges, Spectrum a, Spectrum b, pc_out means) noexcept nogil:
    """The mean of Re(a b*) in each band."""
    cdef int band, k, width
    for band in range(FINE_BANDS):
        k = FIRST_BIN + band
        means[band] = a.re[k] * b.re[k] + a.im[k] * b.im[k]
    for band in range(FINE_BANDS, BANDS):
        k, width = edges[band], edges[band + 1] - edges[band]
        means[band] = pc_dot(a.re + k, b.re + k, width) + pc_dot(a.im + k, b.im + k, width)
        means[band] /= width


cdef void level_cues(pc_out mid, pc_in side, pc_in cross, float level, float weight,
                     bint first, pc_out usual_mid, pc_out usual_side, pc_out last_log_mid,
                     pc_out planes) noexcept nogil:
    cdef float floor = <float>0.003 * level, log_level = pc_log(level)
    cdef float power, log_mid, wide, change = 0 if first else 1
    cdef int band
    for band in range(BANDS):
        power = mid[band] * mid[band] + side[band] * side[band] + floor * floor
        mid[band] += floor
        wide = side[band] + <float>0.02 * mid[band]
        usual_mid[band] = (<float>1 - weight) * usual_mid[band] + weight * mid[band]
        usual_side[band] = (<float>1 - weight) * usual_side[band] + weight * wide
        log_mid = pc_log(mid[band])
        planes[LEVEL * BANDS + band] = <float>0.6 * (log_mid - log_level) + <float>0.5
        planes[NOVELTY * BANDS + band] = pc_log(mid[band] / usual_mid[band])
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


cdef inline float wrapped(float half_turns) noexcept nogil:
    """Brings an angle above -9 half turns to between -1 and 1."""
    return half_turns - <float>(2 * <int>(<float>0.5 * half_turns + <float>4.5) - 8)


cdef void phase_cues(pc_in re, pc_in im, pc_out phase, pc_out last_phase, pc_out last_detuning,
                     pc_out planes) noexcept nogil:
    cdef float advance, detuning, glide, below, above
    cdef int band
    for band in range(FINE_BANDS + 2):
        phase[band] = pc_atan2(im[FIRST_BIN - 1 + band], re[FIRST_BIN - 1 + band]) / <float>PC_PI
    for band in range(FINE_BANDS):
        advance = <float>((FIRST_BIN + band) % HOPS_PER_FRAME * 2) / <float>HOPS_PER_FRAME
        detuning = wrapped(phase[band + 1] - last_phase[band] - advance)
        glide = wrapped(detuning - last_detuning[band])
        glide /= pc_abs(glide) + <float>0.15
        below = wrapped(phase[band + 1] - phase[band] + <float>1)
        above = wrapped(phase[band + 2] - phase[band + 1] + <float>1)
        planes[DETUNING * BANDS + band] = <float>1.5 * detuning
        planes[GLIDE * BANDS + band] = <float>1.5 * glide
        planes[UNREST * BANDS + band] = <float>4 * pc_abs(glide) - <float>2
        planes[LATENESS * BANDS + band] = <float>1.5 * (above + below)
        planes[CHIRP * BANDS + band] = (
            <float>2 * (above - below) / (pc_abs(above - below) + <float>0.3)
        )
        last_phase[band] = phase[band + 1]
        last_detuning[band] = detuning


cdef void cues_measure(Cues* cues, Spectrum mid, Spectrum side, float* result) noexcept nogil:
    cdef int band, cue
    band_products(cues.edges, mid, mid, cues.mid)
    band_products(cues.edges, side, side, cues.side)
    band_products(cues.edges, mid, side, cues.cross)
    for band in range(BANDS):
        cues.mid[band] = pc_sqrt(cues.mid[band])
        cues.side[band] = pc_sqrt(cues.side[band])
    cdef float level = (pc_sum(cues.mid, BANDS) + pc_sum(cues.side, BANDS)) / BANDS
    # The running means start as plain means, and start again after digital silence.
    cdef bint first = cues.heard[0] == 0
    cdef float weight = 1 / (cues.heard[0] + 1)
    cues.heard[0] = pc_min(cues.heard[0] + 1, 1000) if level > 0 else 0
    cues.level[0] += pc_max(weight, 0.01) * (level - cues.level[0])
    level = pc_max(cues.level[0], 0.4 * level) + 1e-12
    level_cues(cues.mid, cues.side, cues.cross, level, pc_max(weight, 0.02), first,
               cues.usual_mid, cues.usual_side, cues.last_log_mid, cues.planes)
    peakiness(cues.mid, cues.planes + PEAKINESS * BANDS)
    phase_cues(mid.re, mid.im, cues.phase, cues.last_phase, cues.last_detuning, cues.planes)
    for band in range(BANDS):
        for cue in range(CUES):
            result[band * CUES + cue] = cues.planes[cue * BANDS + band]
