"""Passes one direction unchanged, with as little as possible of everything else."""

from libc.math cimport NAN, cos, pow, sin

from plugincore._native.core cimport (
    PC_PI,
    export_algorithm,
    pc_algorithm,
    pc_control,
    pc_control_named,
    pc_hop,
    pc_in,
    pc_out,
    pc_setup,
)
from plugincore._native.dsp.adaptive_beam cimport (
    Beam,
    beam_analyse,
    beam_filter,
    beam_memory,
    beam_prepare,
)
from plugincore._native.dsp.af_plane cimport SPEED_OF_SOUND
from plugincore._native.dsp.stft cimport stft_synthesise

cdef float SILENCE = 1e-30


cdef struct Mvdr:
    Beam beam
    float steered_to
    const pc_control* azimuth
    const pc_control* loading


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef Mvdr* self = <Mvdr*>state
    beam_prepare(&self.beam, setup)
    self.azimuth = pc_control_named(setup, "azimuth_degrees")
    self.loading = pc_control_named(setup, "loading_db")


cdef void reset(void* state) noexcept nogil:
    (<Mvdr*>state).steered_to = NAN


cdef void steer(Beam* beam, double azimuth) noexcept nogil:
    """Make the target a plane wave from `azimuth`, in phase with the reference microphone."""
    cdef double step = 2 * PC_PI * beam.spacing_hz * sin(azimuth * PC_PI / 180)
    cdef double phase, turn_re, turn_im, re, im
    cdef int m, k
    for m in range(beam.microphones):
        phase = step * (beam.positions[m] - beam.positions[beam.reference]) / <int>SPEED_OF_SOUND
        turn_re, turn_im, re, im = cos(phase), sin(phase), 1, 0
        for k in range(m * beam.stride, (m + 1) * beam.stride):
            beam.target_re[k], beam.target_im[k] = re, im
            re, im = re * turn_re - im * turn_im, re * turn_im + im * turn_re


cdef inline void invert(pc_out power, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        power[k] = <float>1 / (power[k] + SILENCE)


cdef inline void divide(pc_out re, pc_out im, pc_in response, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        re[k] /= response[k]
        im[k] /= response[k]


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    cdef Mvdr* self = <Mvdr*>state
    cdef Beam* beam = &self.beam
    if self.azimuth.value != self.steered_to:
        self.steered_to = self.azimuth.value
        steer(beam, self.steered_to)
    beam_analyse(beam, hop)
    # Frames count equally. By power, the target's own loud frames would teach it to cancel itself.
    invert(beam.weight, beam.stride)
    beam_filter(beam, beam_memory(beam), pow(10, self.loading.value / 10))
    divide(beam.out_re, beam.out_im, beam.response, beam.stride)
    stft_synthesise(&beam.stft, 0, beam.out_re, beam.out_im, hop.output[0])


cdef pc_algorithm algorithm = pc_algorithm(sizeof(Mvdr), prepare, reset, process)
ALGORITHM = export_algorithm(&algorithm)
