"""From an upmix method's parts to the speakers of 5.1 or 7.1."""

from libc.math cimport cos, lround
from libc.string cimport memcpy

from core cimport (
    PC_PI, pc_clamp, pc_control, pc_control_named, pc_hop, pc_in, pc_min, pc_out, pc_setup,
    pc_state, pc_table,
)
from dsp.stft cimport Spectrum, spectrum_create

cdef const float HALF_POWER = 0.70710678  # the centre's and the surrounds' weight in the fold-down
cdef const float DIFFUSION = -0.5  # this sign gives the sides the bass, and a little more of all


cdef float low_pass(double hz, double start_hz, double end_hz) noexcept nogil:
    return (1 + cos(PC_PI * pc_clamp((hz - start_hz) / (end_hz - start_hz), 0, 1))) / 2


cdef void speakers_prepare(Speakers* self, pc_setup* setup, int bins, double first_hz,
                           double bin_hz) noexcept nogil:
    # Too short to be heard as echoes, and with no common measure.
    cdef const double* delays_ms = [1.7, 4.3, 7.1, 2.3, 3.7, 7.9]
    cdef AllPass* stage
    cdef int k
    self.bins = bins
    # One channel stands for a pair at half power, so it reaches the centre at its own level.
    self.scale = 1 if setup.channels == 2 else HALF_POWER
    self.has_sides = setup.out_channels > SIDES
    self.lfe_filter = pc_table(setup.arena, bins)
    self.surround_filter = pc_table(setup.arena, bins)
    self.feed = spectrum_create(setup.arena, bins)
    for k in range(2 * ALL_PASSES if self.has_sides else 0):
        stage = &self.diffusers[k // ALL_PASSES][k % ALL_PASSES]
        stage.length = lround(delays_ms[k] * setup.sample_rate / 1000)
        stage.line = pc_state(setup.arena, stage.length)
    self.surround_gain = pc_control_named(setup, "surround_db")
    self.center_gain = pc_control_named(setup, "center_db")
    self.lfe_gain = pc_control_named(setup, "lfe_db")
    if setup.arena.failed:
        return
    for k in range(bins):
        self.lfe_filter[k] = low_pass(first_hz + k * bin_hz, 80, 160)
        # A phase shift means nothing near 0 Hz.
        self.surround_filter[k] = 1 - low_pass(first_hz + k * bin_hz, 20, 80)


cdef void turn_rearwards(pc_in re, pc_in im, pc_in ratios, pc_in response, float gain, float sign,
                         pc_out rear_re, pc_out rear_im, int bins) noexcept nogil:
    """Write the part of a spectrum that the surround takes, as it counts in the fold-down.

    With t its amplitude over what is left, that part is jt / (1 + jt), and 1 / (1 + jt) is left.
    The two are a quarter of a cycle apart, and both their sum and their powers make the whole.
    """
    cdef float t, across, along
    cdef int k
    for k in range(bins):
        t = gain * ratios[k] * response[k]
        across = sign * t / (<float>1 + t * t)
        along = sign * across * t
        rear_re[k] = along * re[k] + across * im[k]
        rear_im[k] = along * im[k] - across * re[k]


cdef void feed_surround(Speakers* self, Spectrum source, const float* ratios, float gain,
                        float sign) noexcept nogil:
    turn_rearwards(source.re, source.im, ratios, self.surround_filter, gain, sign, self.feed.re,
                   self.feed.im, self.bins)


cdef void multiply(pc_in values, pc_in response, pc_out product, int bins) noexcept nogil:
    cdef int k
    for k in range(bins):
        product[k] = values[k] * response[k]


cdef void feed_lfe(Speakers* self, Spectrum mid) noexcept nogil:
    multiply(mid.re, self.lfe_filter, self.feed.re, self.bins)
    multiply(mid.im, self.lfe_filter, self.feed.im, self.bins)


cdef void take_out(pc_in channel, pc_in surround, pc_in center, const pc_control* center_gain,
                   float scale, pc_out front, int count) noexcept nogil:
    """A front is what the others leave. A centre raised past unity takes no more from it."""
    cdef float start = pc_min(center_gain.previous, 1)
    cdef float step = (pc_min(center_gain.value, 1) - start) / count
    cdef int i
    for i in range(count):
        front[i] = scale * (channel[i] - surround[i] - (start + step * <float>i) * center[i])


cdef void ramp(pc_out samples, float start, float finish, int count) noexcept nogil:
    cdef float step = (finish - start) / count
    cdef int i
    for i in range(count):
        samples[i] *= start + step * <float>i


cdef void recirculate(pc_out samples, pc_out line, int count) noexcept nogil:
    cdef float fed
    cdef int i
    for i in range(count):
        fed = samples[i] + DIFFUSION * line[i]
        samples[i] = line[i] - DIFFUSION * fed
        line[i] = fed


cdef void all_pass(AllPass* stage, float* samples, int count) noexcept nogil:
    cdef int run
    while count:
        run = min(count, stage.length - stage.position)
        recirculate(samples, stage.line + stage.position, run)
        stage.position = (stage.position + run) % stage.length
        samples += run
        count -= run


cdef void share_with_side(AllPass* diffuser, pc_out back, float* side, int count) noexcept nogil:
    """Half the sum and half the difference of a surround and its image through an all-pass.

    The two are uncorrelated, and both their samples and their powers add up to the surround's.
    """
    cdef int i
    memcpy(side, back, count * sizeof(float))
    for i in range(ALL_PASSES):
        all_pass(diffuser + i, side, count)
    for i in range(count):
        side[i] = <float>0.5 * (back[i] + side[i])
        back[i] -= side[i]


cdef void speakers_finish(Speakers* self, const float* left, const float* right,
                          const pc_hop* hop) noexcept nogil:
    cdef float* const* output = hop.output
    cdef float scale = self.scale, unfold = self.scale / HALF_POWER
    cdef int side, count = hop.length
    for side in range(2):
        take_out(right if side else left, output[SURROUNDS + side], output[CENTER],
                 self.center_gain, scale, output[side], count)
        ramp(output[SURROUNDS + side], unfold, unfold, count)
        if self.has_sides:
            share_with_side(self.diffusers[side], output[SURROUNDS + side], output[SIDES + side],
                            count)
    ramp(output[CENTER], unfold * self.center_gain.previous, unfold * self.center_gain.value, count)
    ramp(output[LFE], scale * self.lfe_gain.previous, scale * self.lfe_gain.value, count)
