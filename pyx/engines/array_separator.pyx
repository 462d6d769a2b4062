"""Keeps the bins whose AF-plane maximum lies in a window, by a Wiener filter that they train."""

from core cimport (
    pc_algorithm, pc_clamp, pc_control, pc_control_named, pc_hop, pc_in, pc_max, pc_min, pc_out,
    pc_setup, pc_sqrt, pc_table,
)
from dsp.adaptive_beam cimport (
    Beam, beam_filter, beam_memory, beam_prepare, beam_process, beam_reset,
)
from dsp.af_plane cimport Scanner, scanner_peak, scanner_prepare, scanner_tune

cdef const double HIGHEST_SCANNED_HZ = 8000  # above it, arrays alias too much to point anywhere
cdef const float LOADING = 0.05
cdef const float SILENCE = 1e-30


cdef struct ArraySeparator:
    Beam beam
    Scanner scanner
    int scanned
    float* mask
    float left  # this frame's window
    float right
    float memory
    float kept  # of the power in the scan's top octave
    float total
    const pc_control* azimuth
    const pc_control* width


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef ArraySeparator* self = <ArraySeparator*>state
    cdef Beam* beam = &self.beam
    beam_prepare(beam, setup)
    if not setup.hop:
        return
    self.scanned = min(beam.stft.bins, <int>(HIGHEST_SCANNED_HZ / beam.spacing_hz))
    scanner_prepare(&self.scanner, setup.arena, beam.positions, beam.microphones, self.scanned,
                    beam.spacing_hz)
    self.mask = pc_table(setup.arena, beam.stride)
    self.azimuth = pc_control_named(setup, "azimuth_degrees")
    self.width = pc_control_named(setup, "width_degrees")


cdef void start_frame(ArraySeparator* self) noexcept nogil:
    cdef float left = self.azimuth.value - self.width.value / 2, right = left + self.width.value
    cdef float common = pc_min(right, self.right) - pc_max(left, self.left)
    cdef float either = pc_max(right, self.right) - pc_min(left, self.left)
    # What was learnt about another window is forgotten, so steering takes effect at once.
    self.memory = beam_memory(&self.beam) * pc_max(common, 0) / either
    self.left, self.right = left, right
    self.kept, self.total = 0, SILENCE


cdef void reset(void* state) noexcept nogil:
    cdef ArraySeparator* self = <ArraySeparator*>state
    beam_reset(&self.beam)
    start_frame(self)
    scanner_tune(&self.scanner, 0)


cdef void find_mask(ArraySeparator* self, int first, int last) noexcept nogil:
    cdef Beam* beam = &self.beam
    cdef float magnitude
    cdef int k, azimuth
    for k in range(first, min(last, self.scanned)):
        scanner_tune(&self.scanner, k)
        azimuth = scanner_peak(&self.scanner, beam.re + k, beam.im + k, beam.stride, &magnitude)
        self.mask[k] = pc_clamp(1 + pc_min(azimuth - self.left, self.right - azimuth), 0, 1)
        if k >= self.scanned // 2:
            self.kept += self.mask[k] * beam.weight[k]
            self.total += beam.weight[k]
    # The bins above the scan follow its top octave.
    for k in range(max(first, self.scanned), last):
        self.mask[k] = self.kept / self.total


cdef inline void weigh_frames(pc_out power, int count) noexcept nogil:
    """Halfway between counting frames by their power and counting them equally."""
    cdef int k
    for k in range(count):
        power[k] = <float>1 / pc_sqrt(power[k] + SILENCE)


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


cdef void filter_slice(void* state, int first, int last) noexcept nogil:
    cdef ArraySeparator* self = <ArraySeparator*>state
    cdef Beam* beam = &self.beam
    cdef int reference = beam.reference * beam.stride + first, m, row
    if first == 0:
        start_frame(self)
    find_mask(self, first, last)
    weigh_frames(beam.weight + first, last - first)
    for m in range(beam.microphones):
        row = m * beam.stride + first
        correlate(beam.re + row, beam.im + row, beam.re + reference, beam.im + reference,
                  self.mask + first, beam.weight + first, self.memory, beam.target_re + row,
                  beam.target_im + row, last - first)
    beam_filter(beam, self.memory, LOADING, first, last)


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    beam_process(&(<ArraySeparator*>state).beam, hop, filter_slice, state)


cdef public pc_algorithm array_separator() noexcept nogil:
    return pc_algorithm(sizeof(ArraySeparator), prepare, reset, process)
