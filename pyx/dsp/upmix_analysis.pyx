"""Splits stereo into a centre and two flanks, and describes each flank to the upmix model.

Stored models depend on every number here. Changing one calls for a new model file version.
"""

from libc.math cimport exp, lround

from core cimport (
    pc_arena, pc_clamp, pc_in, pc_log, pc_max, pc_out, pc_sqrt, pc_state, pc_sum,
)
from dsp.mdct cimport band_energies, mdct_analyse, mdct_prepare
from dsp.stft cimport Spectrum, frame_length, spectrum_create

cdef const double HOP_MS = 1280 / 48.0
cdef const double CENTER_MS = 75
cdef const double ENERGY_MS = 30
cdef const double RECENT_MS = 250
cdef const double LASTING_MS = 10000

cdef const float SILENCE = 1e-20  # energy
cdef const float BAND_FLOOR = 1e-9  # of the frame's energy


cdef int band_edge_hz(int band) noexcept nogil:
    cdef const int* edges = [0, 100, 200, 320, 470, 680, 950, 1300, 1800, 2450, 3300, 4450, 6000,
                             8000, 12000, 20000]
    return edges[band]


cdef int fill_band_edges(int* edges, double bin_hz, int bins) noexcept nogil:
    cdef int band, bands = BANDS
    for band in range(BANDS + 1):
        edges[band] = min(bins, lround(band_edge_hz(band) / bin_hz))
    while edges[bands - 1] == bins:
        bands -= 1
    return bands


cdef inline void draw_line(pc_out values, int first, int end, float start,
                           float finish) noexcept nogil:
    cdef float step = (finish - start) / max(end - first, 1)
    cdef int k
    for k in range(end - first):
        values[first + k] = start + step * <float>k


cdef void bands_to_bins(const float* by_band, const int* edges, int bands, float* by_bin,
                        int bins) noexcept nogil:
    cdef int band, middle, last = 0
    for band in range(bands):
        middle = (edges[band] + edges[band + 1]) // 2
        draw_line(by_bin, last, middle, by_band[max(band - 1, 0)], by_band[band])
        last = middle
    draw_line(by_bin, last, bins, by_band[bands - 1], by_band[bands - 1])


cdef void analysis_prepare(Analysis* analysis, pc_arena* arena, double sample_rate, int inputs,
                           int outputs) noexcept nogil:
    cdef int hop = frame_length(sample_rate, HOP_MS), side
    cdef double hop_ms = 1000 * hop / sample_rate
    cdef Flank* flank
    mdct_prepare(&analysis.mdct, arena, hop, inputs, outputs)
    analysis.bin_hz = sample_rate / (2 * hop)
    analysis.bands = fill_band_edges(analysis.edges, analysis.bin_hz, hop)
    analysis.mid = spectrum_create(arena, hop)
    analysis.side = spectrum_create(arena, hop)
    analysis.center = spectrum_create(arena, hop)
    for side in range(2):
        flank = &analysis.flanks[side]
        flank.spectrum = spectrum_create(arena, hop)
        flank.energies = pc_state(arena, BANDS)
        flank.channel_energies = pc_state(arena, BANDS)
        flank.recent_levels = pc_state(arena, CUE_BANDS)
        flank.lasting_energies = pc_state(arena, CUE_BANDS)
    analysis.frames_heard = pc_state(arena, 1)
    # An empty bin at each end lets every bin look at both of its neighbours.
    analysis.mid_power = pc_state(arena, hop + 2)
    analysis.side_power = pc_state(arena, hop + 2)
    analysis.center_pace = 1 - exp(-hop_ms / CENTER_MS)
    analysis.energy_pace = 1 - exp(-hop_ms / ENERGY_MS)
    analysis.recent_pace = 1 - exp(-hop_ms / RECENT_MS)
    analysis.lasting_pace = 1 - exp(-hop_ms / LASTING_MS)


cdef void follow_energies(const Analysis* analysis, Spectrum spectrum,
                          float* energies) noexcept nogil:
    cdef float now[BANDS]
    cdef int band
    band_energies(&analysis.mdct, spectrum.re, spectrum.im, analysis.edges, BANDS, now)
    for band in range(BANDS):
        energies[band] += analysis.energy_pace * (now[band] - energies[band])


cdef void mid_and_side(pc_in left, pc_in right, pc_out mid, pc_out side, int bins) noexcept nogil:
    cdef int k
    for k in range(bins):
        mid[k] = <float>0.5 * (left[k] + right[k])
        side[k] = <float>0.5 * (left[k] - right[k])


cdef void follow_power(pc_in re, pc_in im, float pace, pc_out power, int bins) noexcept nogil:
    cdef int k
    for k in range(bins):
        power[k] += pace * (re[k] * re[k] + im[k] * im[k] - power[k])


cdef void find_center(pc_in mid_re, pc_in mid_im, pc_in mid_power, pc_in side_power, pc_out re,
                      pc_out im, int bins) noexcept nogil:
    """Keep as much of the mid as exceeds the side.

    Of one panned source, that is exactly the part common to both channels. Of a centred source
    in diffuse sound, it is the part that leaves the flanks uncorrelated.
    """
    cdef float mid, side, share
    cdef int k
    for k in range(bins):
        mid = mid_power[k] + 2 * mid_power[k + 1] + mid_power[k + 2]
        side = side_power[k] + 2 * side_power[k + 1] + side_power[k + 2]
        share = <float>1 - pc_sqrt(side / pc_max(pc_max(mid, side), 1e-36))
        re[k] = share * mid_re[k]
        im[k] = share * mid_im[k]


cdef void subtract(pc_out values, pc_in part, int bins) noexcept nogil:
    cdef int k
    for k in range(bins):
        values[k] -= part[k]


cdef void split_center(Analysis* analysis, const float* left, const float* right) noexcept nogil:
    cdef int bins = analysis.mdct.hop, channel
    cdef Spectrum mid = analysis.mid, side = analysis.side, center = analysis.center
    cdef Spectrum[2] pair = [analysis.flanks[0].spectrum, analysis.flanks[1].spectrum]
    mdct_analyse(&analysis.mdct, 0, left, pair[0].re, pair[0].im)
    mdct_analyse(&analysis.mdct, 1, right, pair[1].re, pair[1].im)
    mid_and_side(pair[0].re, pair[1].re, mid.re, side.re, bins)
    mid_and_side(pair[0].im, pair[1].im, mid.im, side.im, bins)
    follow_power(mid.re, mid.im, analysis.center_pace, analysis.mid_power + 1, bins)
    follow_power(side.re, side.im, analysis.center_pace, analysis.side_power + 1, bins)
    find_center(mid.re, mid.im, analysis.mid_power, analysis.side_power, center.re, center.im, bins)
    for channel in range(2):
        follow_energies(analysis, pair[channel], analysis.flanks[channel].channel_energies)
        subtract(pair[channel].re, center.re, bins)
        subtract(pair[channel].im, center.im, bins)


cdef inline float decibels(float energy) noexcept nogil:
    return <float>4.342945 * pc_log(energy)


cdef void write_cues(const Analysis* analysis, Flank* flank, const Flank* opposite,
                     float floor) noexcept nogil:
    # Plain averages at first, so that a stream's opening is not an onset against silence.
    cdef float recent_pace = pc_max(analysis.recent_pace, 1 / analysis.frames_heard[0])
    cdef float lasting_pace = pc_max(analysis.lasting_pace, 1 / analysis.frames_heard[0])
    cdef float level, peakiness, uncentered, balance, onset, loudness
    cdef float* recent
    cdef float* lasting
    cdef int band
    for band in range(CUE_BANDS):
        level = flank.levels[band]
        recent, lasting = flank.recent_levels + band, flank.lasting_energies + band
        recent[0] += recent_pace * (level - recent[0])
        lasting[0] += lasting_pace * (flank.energies[band] - lasting[0])
        peakiness = level - (flank.levels[max(band - 1, 0)]
                             + flank.levels[min(band + 1, CUE_BANDS - 1)]) / 2
        uncentered = level - decibels(flank.channel_energies[band] + floor)
        balance = level - opposite.levels[band]
        onset = level - recent[0]
        loudness = level - decibels(lasting[0] + floor)
        flank.cues[band] = pc_clamp(peakiness, -15, 15)
        flank.cues[CUE_BANDS + band] = pc_clamp(uncentered, -20, 0)
        flank.cues[2 * CUE_BANDS + band] = pc_clamp(balance, -15, 15)
        flank.cues[3 * CUE_BANDS + band] = pc_clamp(onset, -30, 30)
        flank.cues[4 * CUE_BANDS + band] = pc_clamp(loudness, -40, 30)


cdef void describe_flanks(Analysis* analysis) noexcept nogil:
    cdef Flank* flanks = analysis.flanks
    cdef int[2] whole = [0, analysis.edges[BANDS]]
    cdef int side, band
    cdef float now, floor = SILENCE
    for side in range(2):
        follow_energies(analysis, flanks[side].spectrum, flanks[side].energies)
        floor += BAND_FLOOR * pc_sum(flanks[side].energies, BANDS)
    # Without a side signal there are no flanks, in silence or in mono.
    band_energies(&analysis.mdct, analysis.side.re, analysis.side.im, whole, 1, &now)
    analysis.audible = now > SILENCE
    if not analysis.audible:
        return
    analysis.frames_heard[0] += 1
    for side in range(2):
        for band in range(BANDS):
            flanks[side].levels[band] = decibels(flanks[side].energies[band] + floor)
    for side in range(2):
        write_cues(analysis, &flanks[side], &flanks[1 - side], floor)


cdef void follow_levels(const Analysis* analysis, Spectrum spectrum, float* energies,
                        float* levels) noexcept nogil:
    cdef int band
    follow_energies(analysis, spectrum, energies)
    for band in range(BANDS):
        levels[band] = decibels(energies[band] + SILENCE)
