"""Passes one direction unchanged, with as little as possible of everything else."""

from libc.math cimport cos, pow, sin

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
    beam_filter,
    beam_memory,
    beam_prepare,
    beam_process,
    beam_reset,
)
from plugincore._native.dsp.af_plane cimport SPEED_OF_SOUND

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


cdef void steer(Mvdr* self) noexcept nogil:
    """Make the target a plane wave from the azimuth, in phase with the reference microphone."""
    cdef Beam* beam = &self.beam
    cdef double azimuth = self.azimuth.value
    cdef double step = 2 * PC_PI * beam.spacing_hz * sin(azimuth * PC_PI / 180)
    cdef double phase, turn_re, turn_im, re, im
    cdef int m, k
    self.steered_to = azimuth
    for m in range(beam.microphones):
        phase = step * (beam.positions[m] - beam.positions[beam.reference]) / <int>SPEED_OF_SOUND
        turn_re, turn_im, re, im = cos(phase), sin(phase), 1, 0
        for k in range(m * beam.stride, (m + 1) * beam.stride):
            beam.target_re[k], beam.target_im[k] = re, im
            re, im = re * turn_re - im * turn_im, re * turn_im + im * turn_re


cdef void reset(void* state) noexcept nogil:
    beam_reset(&(<Mvdr*>state).beam)
    steer(<Mvdr*>state)


cdef inline void invert(pc_out power, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        power[k] = <float>1 / (power[k] + SILENCE)


cdef inline void divide(pc_out re, pc_out im, pc_in response, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        re[k] /= response[k]
        im[k] /= response[k]


cdef void filter_slice(void* state, int first, int last) noexcept nogil:
    cdef Mvdr* self = <Mvdr*>state
    cdef Beam* beam = &self.beam
    if first == 0 and self.azimuth.value != self.steered_to:
        steer(self)
    # Frames count equally. By power, the target's own loud frames would teach it to cancel itself.
    invert(beam.weight + first, last - first)
    beam_filter(beam, beam_memory(beam), pow(10, self.loading.value / 10), first, last)
    divide(beam.out_re + first, beam.out_im + first, beam.response + first, last - first)


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    beam_process(&(<Mvdr*>state).beam, hop, filter_slice, state)


cdef pc_algorithm algorithm = pc_algorithm(sizeof(Mvdr), prepare, reset, process)
ALGORITHM = export_algorithm(&algorithm)
