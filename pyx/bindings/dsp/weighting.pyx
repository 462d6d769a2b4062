"""dsp/weighting on arrays."""

from bindings.kernels cimport check_prepared
from core cimport pc_arena, pc_arena_free, pc_denormals_off, pc_denormals_restore
from dsp.weighting cimport METER_CHANNELS, Weighting, weighting_measure, a_weighting_prepare

import numpy as np


cdef class Meter:
    cdef pc_arena arena
    cdef Weighting weighting

    def __cinit__(self, double sample_rate, int channels, int hop):
        if not 0 < channels <= METER_CHANNELS or hop < 1:
            raise ValueError(f"a meter takes 1 to {METER_CHANNELS} channels and a positive hop")
        a_weighting_prepare(&self.weighting, &self.arena, sample_rate, channels, hop)
        check_prepared(&self.arena, "a meter")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def powers(self, const float[:, ::1] audio):
        cdef int channel, channels = self.weighting.channels, hop = self.weighting.hop
        if audio.shape[0] != channels or audio.shape[1] % hop:
            raise ValueError(f"this meter takes {channels} channels in whole hops of {hop}")
        cdef float[:, ::1] powers = np.empty((audio.shape[1] // hop, channels), np.float32)
        cdef const float* rows[METER_CHANNELS]
        cdef Py_ssize_t t
        with nogil:
            mode = pc_denormals_off()
            for t in range(powers.shape[0]):
                for channel in range(channels):
                    rows[channel] = &audio[channel, t * hop]
                weighting_measure(&self.weighting, rows, &powers[t, 0])
            pc_denormals_restore(mode)
        return np.asarray(powers).mean(axis=1)
