"""Passes one direction unchanged, with as little as possible of everything else."""

from libc.math cimport cos, pow, sin

from core cimport PC_PI, pc_algorithm, pc_control, pc_control_named, pc_hop, pc_in, pc_out, pc_setup
from dsp.adaptive_beam cimport (
    Beam, beam_filter, beam_memory, beam_prepare, beam_process, beam_reset,
)
from dsp.steering cimport Point, Wave, lead_seconds

cdef const float SILENCE = 1e-30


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
    cdef Wave wave = Wave(self.azimuth.value - beam.facing_degrees, 0, 0)
    cdef const float* origin = beam.positions + 3 * beam.reference
    cdef const float* place
    cdef double phase, turn_re, turn_im, re, im
    cdef int m, k
    self.steered_to = self.azimuth.value
    for m in range(beam.microphones):
        place = beam.positions + 3 * m
        phase = 2 * PC_PI * beam.spacing_hz * lead_seconds(
            Point(place[0] - origin[0], place[1] - origin[1], place[2] - origin[2]), wave
        )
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


cdef public pc_algorithm mvdr_beamformer() noexcept nogil:
    return pc_algorithm(sizeof(Mvdr), prepare, reset, process)
