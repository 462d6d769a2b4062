"""Makes surround from stereo by moving sound out of the fronts, so the fold-down is the input."""

from core cimport pc_algorithm, pc_hop, pc_option, pc_setup
from dsp.upmix_analysis cimport LOWEST_RATE
from engines.upmix_by_ambience cimport (
    AmbienceUpmix, ambience_upmix_prepare, ambience_upmix_process,
)
from engines.upmix_by_levels cimport LevelUpmix, level_upmix_prepare, level_upmix_process


cdef enum:  # the choices of `method`
    AMBIENCE
    HMM
    PASSIVE


cdef struct Upmixer:
    int method
    AmbienceUpmix by_ambience
    LevelUpmix by_levels


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef Upmixer* self = <Upmixer*>state
    if setup.sample_rate < LOWEST_RATE:
        return
    self.method = <int>pc_option(setup, "method")
    if self.method == AMBIENCE:
        ambience_upmix_prepare(&self.by_ambience, setup)
    else:
        level_upmix_prepare(&self.by_levels, setup, self.method == PASSIVE)


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    cdef Upmixer* self = <Upmixer*>state
    if self.method == AMBIENCE:
        ambience_upmix_process(&self.by_ambience, hop)
    else:
        level_upmix_process(&self.by_levels, hop)


cdef public pc_algorithm surround_upmixer() noexcept nogil:
    return pc_algorithm(sizeof(Upmixer), prepare, NULL, process)
