"""Keeps the bins whose AF-plane maximum lies in a window, by a Wiener filter that they train."""

from plugincore._native.core cimport (
    export_algorithm,
    pc_abs,
    pc_algorithm,
    pc_clamp,
    pc_control,
    pc_control_named,
    pc_hop,
    pc_in,
    pc_max,
    pc_min,
    pc_out,
    pc_setup,
    pc_sqrt,
    pc_table,
)
from plugincore._native.dsp.adaptive_beam cimport (
    Beam,
    beam_analyse,
    beam_filter,
    beam_memory,
    beam_prepare,
)
from plugincore._native.dsp.af_plane cimport Scanner, scanner_peak, scanner_prepare, scanner_tune
from plugincore._native.dsp.stft cimport stft_synthesise

cdef double HIGHEST_SCANNED_HZ = 12000  # above it, arrays alias too much to point anywhere
cdef float LOADING = 0.05
cdef float SILENCE = 1e-30


cdef struct ArraySeparator:
    Beam beam
    Scanner scanner
    int scanned
    float* mask
    float left  # the last hop's window
    float right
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


cdef void find_mask(ArraySeparator* self) noexcept nogil:
    cdef Beam* beam = &self.beam
    cdef float reach = self.width.value / 2 + 1, kept = 0, total = SILENCE, magnitude
    cdef int k, azimuth
    for k in range(self.scanned):
        scanner_tune(&self.scanner, k)
        azimuth = scanner_peak(&self.scanner, beam.re + k, beam.im + k, beam.stride, &magnitude)
        self.mask[k] = pc_clamp(reach - pc_abs(azimuth - self.azimuth.value), 0, 1)
    # The bins above the scan follow its top octave.
    for k in range(self.scanned // 2, self.scanned):
        kept += self.mask[k] * beam.weight[k]
        total += beam.weight[k]
    for k in range(self.scanned, beam.stride):
        self.mask[k] = kept / total


cdef float move_window(ArraySeparator* self) noexcept nogil:
    """Note the present window, and return how much it has in common with the last, 0 to 1."""
    cdef float left = self.azimuth.value - self.width.value / 2, right = left + self.width.value
    cdef float common = pc_min(right, self.right) - pc_max(left, self.left)
    cdef float either = pc_max(right, self.right) - pc_min(left, self.left)
    self.left, self.right = left, right
    return pc_max(common, 0) / either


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


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    cdef ArraySeparator* self = <ArraySeparator*>state
    cdef Beam* beam = &self.beam
    cdef int reference = beam.reference * beam.stride, m, row
    # What was learnt about another direction is forgotten, so steering takes effect at once.
    cdef float memory = beam_memory(beam) * move_window(self)
    beam_analyse(beam, hop)
    find_mask(self)
    weigh_frames(beam.weight, beam.stride)
    for m in range(beam.microphones):
        row = m * beam.stride
        correlate(beam.re + row, beam.im + row, beam.re + reference, beam.im + reference,
                  self.mask, beam.weight, memory, beam.target_re + row, beam.target_im + row,
                  beam.stride)
    beam_filter(beam, memory, LOADING)
    stft_synthesise(&beam.stft, 0, beam.out_re, beam.out_im, hop.output[0])


cdef pc_algorithm algorithm = pc_algorithm(sizeof(ArraySeparator), prepare, NULL, process)
ALGORITHM = export_algorithm(&algorithm)
