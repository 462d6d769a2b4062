"""Keeps a window of directions, by a Wiener filter that learns their echoes as it listens.

Each bin's mask weighs where its sound came from against what the filter so far makes of it. The
masked reference microphone then trains the filter, so the two improve each other.
"""

from core cimport (
    pc_algorithm, pc_control, pc_control_named, pc_exp, pc_hop, pc_in, pc_log, pc_out, pc_setup,
    pc_sqrt, pc_table,
)
from dsp.adaptive_beam cimport (
    Beam, beam_filter, beam_memory, beam_prepare, beam_process, beam_reset,
)
from dsp.direction_odds cimport DirectionOdds, odds_aim, odds_listen, odds_prepare

cdef const double HIGHEST_SCANNED_HZ = 8000  # above it, arrays alias too much to point anywhere
cdef const float LOADING = 0.002
cdef const float FILTER_WEIGHT = 0.6  # of its log odds, beside the direction's
cdef const float FILTER_DOUBT = 0.03
cdef const float BIAS = 0.9  # echoes scatter a source's votes out of its window
cdef const float MASKED_SHARE = 0.2  # of the output; the rest is the filter's
cdef const float SILENCE = 1e-30


cdef struct ArraySeparator:
    Beam beam
    DirectionOdds odds
    float* mask
    float memory
    float kept  # of the amplitude in the scan's top octave
    float total
    const pc_control* azimuth
    const pc_control* width


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef ArraySeparator* self = <ArraySeparator*>state
    cdef Beam* beam = &self.beam
    beam_prepare(beam, setup)
    if not setup.hop:
        return
    odds_prepare(&self.odds, setup.arena, beam.positions, beam.microphones,
                 min(beam.stft.bins, <int>(HIGHEST_SCANNED_HZ / beam.spacing_hz)), beam.spacing_hz)
    self.mask = pc_table(setup.arena, beam.stride)
    self.azimuth = pc_control_named(setup, "azimuth_degrees")
    self.width = pc_control_named(setup, "width_degrees")


cdef void start_frame(ArraySeparator* self) noexcept nogil:
    cdef Beam* beam = &self.beam
    # What was learnt about another window is forgotten, so steering takes effect at once.
    self.memory = beam_memory(beam) * odds_aim(
        &self.odds, self.azimuth.value - beam.facing_degrees, self.width.value
    )
    self.kept, self.total = 0, SILENCE
    odds_listen(&self.odds, beam.re, beam.im, beam.stride, beam.weight)


cdef void reset(void* state) noexcept nogil:
    cdef ArraySeparator* self = <ArraySeparator*>state
    beam_reset(&self.beam)
    start_frame(self)


cdef inline void weigh_frames(pc_out power, int count) noexcept nogil:
    """Halfway between counting frames by their power and counting them equally."""
    cdef int k
    for k in range(count):
        power[k] = <float>1 / pc_sqrt(power[k] + SILENCE)


cdef inline void judge(pc_in log_odds, pc_in out_re, pc_in out_im, float memory, pc_in reference_re,
                       pc_in reference_im, pc_out mask, int count) noexcept nogil:
    cdef float re, im, passed, stopped, share
    cdef int k
    for k in range(count):
        re, im = memory * out_re[k], memory * out_im[k]
        passed = re * re + im * im
        re, im = reference_re[k] - re, reference_im[k] - im
        stopped = re * re + im * im
        share = passed / (passed + stopped + SILENCE)
        share = pc_log((share + FILTER_DOUBT) / (<float>1 - share + FILTER_DOUBT))
        mask[k] = <float>1 / (<float>1 + pc_exp(-log_odds[k] - FILTER_WEIGHT * share - BIAS))


cdef void find_mask(ArraySeparator* self, int first, int last) noexcept nogil:
    cdef Beam* beam = &self.beam
    cdef int scanned = self.odds.bins, reference = beam.reference * beam.stride + first, k
    if first < scanned:
        judge(self.odds.log_odds + first, beam.out_re + first, beam.out_im + first, self.memory,
              beam.re + reference, beam.im + reference, self.mask + first,
              min(last, scanned) - first)
    for k in range(max(first, scanned // 2), min(last, scanned)):
        self.kept += self.mask[k] / beam.weight[k]
        self.total += <float>1 / beam.weight[k]
    # The bins above the scan follow its top octave.
    for k in range(max(first, scanned), last):
        self.mask[k] = self.kept / self.total


cdef inline void correlate(pc_in re, pc_in im, pc_in reference_re, pc_in reference_im, pc_in mask,
                           pc_in weight, float memory, pc_out target_re, pc_out target_im,
                           int count) noexcept nogil:
    """Track how one microphone correlates with the masked reference."""
    cdef float wanted_re, wanted_im
    cdef int k
    for k in range(count):
        wanted_re = mask[k] * weight[k] * reference_re[k]
        wanted_im = mask[k] * weight[k] * reference_im[k]
        target_re[k] = memory * target_re[k] + re[k] * wanted_re + im[k] * wanted_im
        target_im[k] = memory * target_im[k] + im[k] * wanted_re - re[k] * wanted_im


cdef inline void complete(pc_in reference, pc_in mask, pc_in weight, pc_in leverage, float memory,
                          pc_out out, int count) noexcept nogil:
    """Add what this frame has taught the filter. That is linear, and needs no second solution."""
    cdef float masked, filtered
    cdef int k
    for k in range(count):
        masked = mask[k] * reference[k]
        filtered = memory * out[k] + weight[k] * leverage[k] * masked
        out[k] = filtered + MASKED_SHARE * (masked - filtered)


cdef void filter_slice(void* state, int first, int last) noexcept nogil:
    cdef ArraySeparator* self = <ArraySeparator*>state
    cdef Beam* beam = &self.beam
    cdef int reference = beam.reference * beam.stride + first, count = last - first, m, row
    cdef float* mask = self.mask + first
    cdef float* weight = beam.weight + first
    if first == 0:
        start_frame(self)
    weigh_frames(weight, count)
    beam_filter(beam, self.memory, LOADING, first, last)
    find_mask(self, first, last)
    for m in range(beam.microphones):
        row = m * beam.stride + first
        correlate(beam.re + row, beam.im + row, beam.re + reference, beam.im + reference, mask,
                  weight, self.memory, beam.target_re + row, beam.target_im + row, count)
    complete(beam.re + reference, mask, weight, beam.leverage + first, self.memory,
             beam.out_re + first, count)
    complete(beam.im + reference, mask, weight, beam.leverage + first, self.memory,
             beam.out_im + first, count)


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    beam_process(&(<ArraySeparator*>state).beam, hop, filter_slice, state)


cdef public pc_algorithm array_separator() noexcept nogil:
    return pc_algorithm(sizeof(ArraySeparator), prepare, reset, process)
