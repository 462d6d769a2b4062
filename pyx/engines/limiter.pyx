"""The true-peak limiter on a graph's output."""

from core cimport pc_algorithm, pc_hop, pc_option, pc_setup
from dsp.limiter cimport LIMITER_HOP, Limiter, limiter_prepare, limiter_process, limiter_reset


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef Limiter* self = <Limiter*>state
    limiter_prepare(self, setup.arena, setup.sample_rate, setup.channels,
                    pc_option(setup, "ceiling_db"))
    setup.hop, setup.delay = LIMITER_HOP, self.delay


cdef void reset(void* state) noexcept nogil:
    limiter_reset(<Limiter*>state)


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    limiter_process(<Limiter*>state, hop.input, hop.output)


cdef public pc_algorithm limiter() noexcept nogil:
    return pc_algorithm(sizeof(Limiter), prepare, reset, process)
