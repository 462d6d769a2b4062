"""Isolates one pan position by cancelling, in each bin, the strongest source beside it.

Rotated to the target's angle, a stereo bin has a part along the target and a part across it. The
target is absent from the second, so whatever of the first it predicts is interference.
"""

from libc.math cimport cos, sin, tan

from core cimport (
    PC_PI, pc_algorithm, pc_clamp, pc_control, pc_control_named, pc_hop, pc_in, pc_max, pc_out,
    pc_setup, pc_state, pc_table,
)
from dsp.stft cimport (
    HANN, Stft, frame_length, stft_analyse, stft_delayed, stft_prepare, stft_synthesise,
)
from engines.split cimport write_split

cdef const double FRAME_MS = 85
cdef const float MEMORY = 0.3  # the share of a covariance that comes from earlier frames
cdef const float NEIGHBOURS = 0.3  # the weight of the bins on either side
cdef const float UNCANCELLED = 0.3  # the share of the interference taken to survive cancellation
cdef const float SILENCE = 1e-30

cdef enum:
    ALONG
    ACROSS
    CROSS


cdef struct PanSeparator:
    Stft stft
    float* re[2]
    float* im[2]
    float* products[3]  # with a silent bin beyond each end
    float* covariance[3]
    float* source
    const pc_control* azimuth
    const pc_control* width
    const pc_control* source_gain
    const pc_control* rest_gain


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef PanSeparator* self = <PanSeparator*>state
    cdef int frame = frame_length(setup.sample_rate, FRAME_MS), i
    setup.hop = frame // 4
    setup.delay = frame - setup.hop
    stft_prepare(&self.stft, setup.arena, frame, setup.hop, 2, 2, HANN)
    for i in range(2):
        self.re[i] = pc_table(setup.arena, self.stft.bins)
        self.im[i] = pc_table(setup.arena, self.stft.bins)
    for i in range(3):
        self.products[i] = pc_table(setup.arena, self.stft.bins + 2)
        self.covariance[i] = pc_state(setup.arena, self.stft.bins)
    self.source = pc_table(setup.arena, setup.hop)
    self.azimuth = pc_control_named(setup, "azimuth_degrees")
    self.width = pc_control_named(setup, "width_degrees")
    self.source_gain = pc_control_named(setup, "source_db")
    self.rest_gain = pc_control_named(setup, "rest_db")


cdef void rotate(pc_out first, pc_out second, float cosine, float sine, int bins) noexcept nogil:
    cdef int k
    for k in range(bins):
        first[k], second[k] = (cosine * first[k] + sine * second[k],
                               cosine * second[k] - sine * first[k])


cdef void multiply(pc_in along_re, pc_in along_im, pc_in across_re, pc_in across_im,
                   pc_out along, pc_out across, pc_out cross, int bins) noexcept nogil:
    cdef int k
    for k in range(bins):
        along[k] = along_re[k] * along_re[k] + along_im[k] * along_im[k]
        across[k] = across_re[k] * across_re[k] + across_im[k] * across_im[k]
        cross[k] = along_re[k] * across_re[k] + along_im[k] * across_im[k]


cdef void accumulate(pc_in padded, pc_out average, int bins) noexcept nogil:
    cdef float memory = MEMORY, neighbours = NEIGHBOURS
    cdef int k
    for k in range(bins):
        average[k] = memory * average[k] + padded[k + 1] + neighbours * (padded[k] + padded[k + 2])


cdef void cancel(pc_in along, pc_in across, pc_in cross, float edge, pc_out along_re,
                 pc_out along_im, pc_out across_re, pc_out across_im, int bins) noexcept nogil:
    """`edge` is the ratio of across to along at which a lone source is half kept."""
    cdef float silence = SILENCE, uncancelled = UNCANCELLED
    cdef float slope, nearness, foreign, target, gain
    cdef int k
    for k in range(bins):
        slope = pc_clamp(cross[k] / (across[k] + silence), -1e5, 1e5)
        nearness = edge * slope * edge * slope
        foreign = <float>1 / (<float>1 + nearness * nearness)
        slope *= foreign
        target = pc_max(along[k] - slope * cross[k], 0)
        gain = target / (target + uncancelled * foreign * across[k] + silence)
        along_re[k] = gain * (along_re[k] - slope * across_re[k])
        along_im[k] = gain * (along_im[k] - slope * across_im[k])
        across_re[k] *= gain - gain * foreign
        across_im[k] *= gain - gain * foreign


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    cdef PanSeparator* self = <PanSeparator*>state
    cdef int bins = self.stft.bins, i
    # The pan law turns through half the azimuth, and the edge lies half the width away.
    cdef double angle = (self.azimuth.value + 90) * PC_PI / 360
    cdef float cosine = cos(angle), sine = sin(angle), edge = tan(self.width.value * PC_PI / 720)
    for i in range(2):
        stft_analyse(&self.stft, i, hop.input[i], self.re[i], self.im[i])
    rotate(self.re[0], self.re[1], cosine, sine, bins)
    rotate(self.im[0], self.im[1], cosine, sine, bins)
    multiply(self.re[ALONG], self.im[ALONG], self.re[ACROSS], self.im[ACROSS],
             self.products[ALONG] + 1, self.products[ACROSS] + 1, self.products[CROSS] + 1, bins)
    for i in range(3):
        accumulate(self.products[i], self.covariance[i], bins)
    cancel(self.covariance[ALONG], self.covariance[ACROSS], self.covariance[CROSS], edge,
           self.re[ALONG], self.im[ALONG], self.re[ACROSS], self.im[ACROSS], bins)
    rotate(self.re[0], self.re[1], cosine, -sine, bins)
    rotate(self.im[0], self.im[1], cosine, -sine, bins)
    for i in range(2):
        stft_synthesise(&self.stft, i, self.re[i], self.im[i], self.source)
        write_split(hop, i, 2, self.source, stft_delayed(&self.stft, i), self.source_gain,
                    self.rest_gain)


cdef public pc_algorithm pan_separator() noexcept nogil:
    return pc_algorithm(sizeof(PanSeparator), prepare, NULL, process)
