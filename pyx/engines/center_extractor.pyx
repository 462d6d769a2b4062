"""Keeps the bins that are nearly equal in both channels, in level and in phase."""

from core cimport (
    pc_abs, pc_algorithm, pc_atan2, pc_clamp, pc_control, pc_control_named, pc_hop, pc_in, pc_log,
    pc_out, pc_setup, pc_table,
)
from dsp.stft cimport (
    HANN, Stft, frame_length, stft_analyse, stft_delayed, stft_prepare, stft_synthesise,
)
from engines.split cimport write_split

cdef const double FRAME_MS = 85
cdef const float DECIBELS_PER_NEPER = 4.342945  # of power
cdef const float DEGREES_PER_RADIAN = 57.29578
cdef const float SILENCE = 1e-30


cdef struct CenterExtractor:
    Stft stft
    float* re[2]
    float* im[2]
    float* center
    const pc_control* level_threshold
    const pc_control* phase_threshold
    const pc_control* center_gain
    const pc_control* sides_gain


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef CenterExtractor* self = <CenterExtractor*>state
    cdef int frame = frame_length(setup.sample_rate, FRAME_MS), channel
    setup.hop = frame // 4
    setup.delay = frame - setup.hop
    stft_prepare(&self.stft, setup.arena, frame, setup.hop, 2, 1, HANN)
    for channel in range(2):
        self.re[channel] = pc_table(setup.arena, self.stft.bins)
        self.im[channel] = pc_table(setup.arena, self.stft.bins)
    self.center = pc_table(setup.arena, setup.hop)
    self.level_threshold = pc_control_named(setup, "level_threshold_db")
    self.phase_threshold = pc_control_named(setup, "phase_threshold_degrees")
    self.center_gain = pc_control_named(setup, "center_db")
    self.sides_gain = pc_control_named(setup, "sides_db")


cdef inline float gate(float share_of_threshold) noexcept nogil:
    """One half at the threshold. A hard edge would make bins near it flicker."""
    cdef float opening = pc_clamp(<float>1.5 - share_of_threshold, 0, 1)
    return opening * opening * (<float>3 - <float>2 * opening)


cdef void keep_center(pc_out left_re, pc_out left_im, pc_in right_re, pc_in right_im,
                      float level_threshold, float phase_threshold, int bins) noexcept nogil:
    """Replace the left spectrum by the gated mean of the two."""
    cdef float per_level = DECIBELS_PER_NEPER / level_threshold
    cdef float per_phase = DEGREES_PER_RADIAN / phase_threshold
    cdef float left, right, level, phase, gain
    cdef int k
    for k in range(bins):
        left = left_re[k] * left_re[k] + left_im[k] * left_im[k]
        right = right_re[k] * right_re[k] + right_im[k] * right_im[k]
        level = pc_log((left + SILENCE) / (right + SILENCE))
        phase = pc_atan2(left_im[k] * right_re[k] - left_re[k] * right_im[k],
                         left_re[k] * right_re[k] + left_im[k] * right_im[k])
        gain = <float>0.5 * gate(pc_abs(level) * per_level) * gate(pc_abs(phase) * per_phase)
        left_re[k] = gain * (left_re[k] + right_re[k])
        left_im[k] = gain * (left_im[k] + right_im[k])


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    cdef CenterExtractor* self = <CenterExtractor*>state
    cdef int channel
    for channel in range(2):
        stft_analyse(&self.stft, channel, hop.input[channel], self.re[channel], self.im[channel])
    keep_center(self.re[0], self.im[0], self.re[1], self.im[1], self.level_threshold.value,
                self.phase_threshold.value, self.stft.bins)
    stft_synthesise(&self.stft, 0, self.re[0], self.im[0], self.center)
    for channel in range(2):
        write_split(hop, channel, 2, self.center, stft_delayed(&self.stft, channel),
                    self.center_gain, self.sides_gain)


cdef public pc_algorithm center_extractor() noexcept nogil:
    return pc_algorithm(sizeof(CenterExtractor), prepare, NULL, process)
