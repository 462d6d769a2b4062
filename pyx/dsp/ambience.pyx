"""Direct sound, ambience and the centre, from each bin's covariance."""

from libc.math cimport exp
from libc.string cimport memmove

from core cimport (
    pc_arena, pc_clamp, pc_dot, pc_in, pc_max, pc_min, pc_out, pc_sqrt, pc_state, pc_sum, pc_table,
)
from dsp.stft cimport Spectrum, spectrum_create
from dsp.upmix_analysis cimport bands_to_bins, fill_band_edges

cdef const double COVARIANCE_MS = 150
cdef const double STEADY_MS = 400
cdef const double SCENE_MS = 2000
cdef const double ONSET_MS = 200

cdef const float STRAY_MASK = 0.1  # a bin with this much voice counts as none
cdef const float SURE_MASK = 0.5  # and one with this much as all voice
cdef const float DRY_DIFFUSENESS = 0.07  # what the partials of dry sources give by colliding
cdef const float RATIO_PER_DIFFUSENESS = 3.9
cdef const float WET_DIFFUSENESS = 0.4  # above it there is little direct sound left to cancel
cdef const float SLACK_PER_DIFFUSENESS = 12
cdef const float STEEPEST_RISE = 4  # in energy, over the frames before
cdef const float SILENCE = 1e-30


cdef void ambience_prepare(Ambience* self, pc_arena* arena, double sample_rate, int frame,
                           int hop) noexcept nogil:
    cdef double hop_ms = 1000 * hop / sample_rate, hz
    cdef int bins = frame // 2 + 1, k
    self.bins = bins
    self.hops_per_frame = frame // hop
    self.bands = fill_band_edges(self.edges, sample_rate / frame, bins)
    for k in range(4):
        # An empty bin at each end lets every bin look at both of its neighbours.
        self.covariance[k] = pc_state(arena, bins + 2)
    self.power = pc_table(arena, bins)
    self.centering = pc_table(arena, bins)
    self.leaning = pc_table(arena, bins)
    self.phasing = pc_table(arena, bins)
    self.coherence = pc_table(arena, bins)
    self.voice = pc_table(arena, bins)
    self.lingering = pc_state(arena, bins)
    self.steady = pc_state(arena, bins)
    self.votes = pc_table(arena, bins)
    self.tally = pc_state(arena, 2)
    self.earlier = pc_state(arena, self.hops_per_frame * BANDS)
    for k in range(2):
        self.scratch[k] = pc_table(arena, bins)
        self.ambient[k] = spectrum_create(arena, bins)
    self.center = spectrum_create(arena, bins)
    self.covariance_pace = 1 - exp(-hop_ms / COVARIANCE_MS)
    self.steady_pace = 1 - exp(-hop_ms / STEADY_MS)
    self.scene_pace = 1 - exp(-hop_ms / SCENE_MS)
    self.onset_pace = 1 - exp(-hop_ms / ONSET_MS)
    if arena.failed:
        return
    for k in range(bins):
        hz = k * sample_rate / frame
        self.votes[k] = 1 / (hz + 300) if 100 < hz < 8000 else 0  # octaves count about alike


cdef void follow_covariance(pc_in mid_re, pc_in mid_im, pc_in side_re, pc_in side_im, float pace,
                            pc_out mid, pc_out side, pc_out re, pc_out im,
                            int bins) noexcept nogil:
    cdef int k
    for k in range(bins):
        mid[k] += pace * (mid_re[k] * mid_re[k] + mid_im[k] * mid_im[k] - mid[k])
        side[k] += pace * (side_re[k] * side_re[k] + side_im[k] * side_im[k] - side[k])
        re[k] += pace * (mid_re[k] * side_re[k] + mid_im[k] * side_im[k] - re[k])
        im[k] += pace * (mid_im[k] * side_re[k] - mid_re[k] * side_im[k] - im[k])


cdef inline float with_neighbours(const float* padded, int k) noexcept nogil:
    return padded[k] + <float>2 * padded[k + 1] + padded[k + 2]


cdef void describe(pc_in mid, pc_in side, pc_in re, pc_in im, pc_out power, pc_out centering,
                   pc_out leaning, pc_out phasing, pc_out coherence, int bins) noexcept nogil:
    cdef float scale
    cdef int k
    for k in range(bins):
        power[k] = with_neighbours(mid, k) + with_neighbours(side, k) + SILENCE
        scale = <float>1 / power[k]
        centering[k] = scale * (with_neighbours(mid, k) - with_neighbours(side, k))
        leaning[k] = <float>2 * scale * with_neighbours(re, k)
        phasing[k] = <float>2 * scale * with_neighbours(im, k)
        coherence[k] = pc_min(1, pc_sqrt(centering[k] * centering[k] + leaning[k] * leaning[k]
                                         + phasing[k] * phasing[k]))


cdef void ambience_listen(Ambience* self, Spectrum mid, Spectrum side) noexcept nogil:
    cdef float** sums = self.covariance
    follow_covariance(mid.re, mid.im, side.re, side.im, self.covariance_pace, sums[0] + 1,
                      sums[1] + 1, sums[2] + 1, sums[3] + 1, self.bins)
    describe(sums[0], sums[1], sums[2], sums[3], self.power, self.centering, self.leaning,
             self.phasing, self.coherence, self.bins)


cdef void sharpen(pc_in mask, pc_out voice, int bins) noexcept nogil:
    """Band that follows the voice into the centre is not heard. Voice left beside it is."""
    cdef float x
    cdef int k
    for k in range(bins):
        x = pc_clamp((mask[k] - STRAY_MASK) * (<float>1 / (SURE_MASK - STRAY_MASK)), 0, 1)
        voice[k] = x * x * (<float>3 - <float>2 * x)


cdef void cast_votes(pc_in power, pc_in coherence, pc_in voice, pc_in votes, pc_out weights,
                     pc_out diffuseness, int bins) noexcept nogil:
    """Quiet bins count nearly as loud ones do, since a room shows between the partials."""
    cdef int k
    for k in range(bins):
        weights[k] = votes[k] * pc_sqrt(pc_sqrt(power[k])) * (<float>1 - voice[k])
        diffuseness[k] = pc_sqrt((<float>1 - coherence[k]) / (<float>1 + coherence[k]))


cdef void judge_scene(Ambience* self) noexcept nogil:
    """Dry sources that share a bin look diffuse there. Only a room makes most bins look so."""
    cdef float* weights = self.scratch[0]
    cdef float* diffuseness = self.scratch[1]
    cdef int bins = self.edges[BANDS - 2]
    cast_votes(self.power, self.coherence, self.voice, self.votes, weights, diffuseness, bins)
    self.tally[0] += self.scene_pace * (pc_dot(weights, diffuseness, bins) - self.tally[0])
    self.tally[1] += self.scene_pace * (pc_sum(weights, bins) - self.tally[1])
    cdef float scene = self.tally[0] / (self.tally[1] + SILENCE)
    self.ratio = RATIO_PER_DIFFUSENESS * pc_max(scene - DRY_DIFFUSENESS, 0)
    self.slack = pc_clamp((scene - WET_DIFFUSENESS) * SLACK_PER_DIFFUSENESS, 0, 1)


cdef void doubt_voice(pc_in centering, float slack, pc_out voice, int bins) noexcept nogil:
    """A voice's reverberation sounds like a voice. Where all is diffuse, it must be centred too."""
    cdef int k
    for k in range(bins):
        voice[k] *= <float>1 - slack * pc_clamp(<float>2 * (<float>1 - centering[k]), 0, 1)


cdef void hold_under_voice(pc_in power, pc_in coherence, pc_in voice, float fading, float pace,
                           pc_out lingering, pc_out steady, pc_out gains, int bins) noexcept nogil:
    """In the voice's bins the ambience keeps the level that it had without it.

    So a singer's doubles and echoes stay in front, and rain does not duck under speech.
    """
    cdef float ambient, free
    cdef int k
    for k in range(bins):
        ambient = power[k] * (<float>1 - coherence[k])
        lingering[k] = pc_max(voice[k], fading * lingering[k])
        free = (<float>1 - lingering[k]) * (<float>1 - lingering[k])
        steady[k] += pace * free * free * (ambient - steady[k])
        free = (<float>1 - voice[k]) * (<float>1 - voice[k])
        gains[k] = pc_sqrt(pc_min(free + steady[k] / (ambient + SILENCE), 1))


cdef void cancel_direct(pc_in mid_re, pc_in mid_im, pc_in side_re, pc_in side_im, pc_in centering,
                        pc_in leaning, pc_in phasing, pc_in coherence, pc_in gains, float slack,
                        pc_out left_re, pc_out left_im, pc_out right_re, pc_out right_im,
                        int bins) noexcept nogil:
    """The Wiener filter for diffuse sound: the covariance's adjugate over its larger eigenvalue.

    It has a null on the bin's strongest source, and passes what lies across that in full.
    `slack` fills the null in, where that source is weak.
    """
    cdef float depth, gain, null, of_mid, of_side, re, im, m_re, m_im, s_re, s_im
    cdef int k
    for k in range(bins):
        depth = <float>1 - slack * (<float>1 - coherence[k])
        gain = gains[k] / (<float>1 + depth * coherence[k])
        null = gain * depth
        of_mid, of_side = gain - null * centering[k], gain + null * centering[k]
        re, im = null * leaning[k], null * phasing[k]
        m_re = of_mid * mid_re[k] - re * side_re[k] + im * side_im[k]
        m_im = of_mid * mid_im[k] - re * side_im[k] - im * side_re[k]
        s_re = of_side * side_re[k] - re * mid_re[k] - im * mid_im[k]
        s_im = of_side * side_im[k] - re * mid_im[k] + im * mid_re[k]
        left_re[k], right_re[k] = m_re + s_re, m_re - s_re
        left_im[k], right_im[k] = m_im + s_im, m_im - s_im


cdef void amplify(pc_out re, pc_out im, pc_in gains, int bins) noexcept nogil:
    cdef int k
    for k in range(bins):
        re[k] *= gains[k]
        im[k] *= gains[k]


cdef inline float energy(Spectrum spectrum, int first, int end) noexcept nogil:
    return (pc_dot(spectrum.re + first, spectrum.re + first, end - first)
            + pc_dot(spectrum.im + first, spectrum.im + first, end - first))


cdef void hold_back_onsets(Ambience* self) noexcept nogil:
    """A room builds up, so what leaps over the last frame that it does not overlap is an attack."""
    cdef float* latest = self.earlier
    cdef float* oldest = self.earlier + (self.hops_per_frame - 1) * BANDS
    cdef float now[BANDS]
    cdef float gains[BANDS]
    cdef int band, side
    for band in range(self.bands):
        now[band] = (energy(self.ambient[0], self.edges[band], self.edges[band + 1])
                     + energy(self.ambient[1], self.edges[band], self.edges[band + 1]))
        gains[band] = pc_sqrt(pc_min(STEEPEST_RISE * oldest[band] / (now[band] + SILENCE), 1))
    memmove(latest + BANDS, latest, (oldest - latest) * sizeof(float))
    for band in range(self.bands):
        latest[band] += self.onset_pace * (now[band] - latest[band])
    bands_to_bins(gains, self.edges, self.bands, self.scratch[0], self.bins)
    for side in range(2):
        amplify(self.ambient[side].re, self.ambient[side].im, self.scratch[0], self.bins)


cdef void find_center(pc_in mid_re, pc_in mid_im, pc_in centering, pc_in leaning, pc_in voice,
                      float center_share, pc_out re, pc_out im, int bins) noexcept nogil:
    """Of a panned source the centre takes only what both channels have, which keeps its place.

    A voice that is wide but leans to neither side counts as nearly centred.
    """
    cdef float balance, x, share
    cdef int k
    for k in range(bins):
        balance = pc_sqrt(pc_max(<float>1 - leaning[k] * leaning[k], 0))
        x = pc_clamp(centering[k] + <float>0.9 * voice[k] * (balance - centering[k]), 0, 1)
        share = <float>1 - pc_sqrt((<float>1 - x) / (<float>1 + x))
        share *= voice[k] + (<float>1 - voice[k]) * center_share
        re[k] = share * mid_re[k]
        im[k] = share * mid_im[k]


cdef void ambience_split(Ambience* self, Spectrum mid, Spectrum side, const float* mask,
                         float center_share) noexcept nogil:
    cdef Spectrum left = self.ambient[0], right = self.ambient[1]
    sharpen(mask, self.voice, self.bins)
    judge_scene(self)
    doubt_voice(self.centering, self.slack, self.voice, self.bins)
    hold_under_voice(self.power, self.coherence, self.voice, 1 - self.covariance_pace,
                     self.steady_pace, self.lingering, self.steady, self.scratch[0], self.bins)
    cancel_direct(mid.re, mid.im, side.re, side.im, self.centering, self.leaning, self.phasing,
                  self.coherence, self.scratch[0], self.slack, left.re, left.im, right.re, right.im,
                  self.bins)
    hold_back_onsets(self)
    find_center(mid.re, mid.im, self.centering, self.leaning, self.voice, center_share,
                self.center.re, self.center.im, self.bins)
