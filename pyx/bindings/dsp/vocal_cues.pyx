"""dsp/vocal_cues on arrays."""

from bindings.kernels cimport check_prepared
from core cimport pc_arena, pc_arena_free, pc_denormals_off, pc_denormals_restore, pc_table
from dsp.vocal_cues cimport (
    BANDS, CUES, CUE_BINS, Cues, Spectrum, cues_measure, cues_prepare, fill_edges,
    vocal_frame as _vocal_frame,
)

import numpy as np


def vocal_frame(double sample_rate):
    return _vocal_frame(sample_rate)


def band_edges():
    cdef int edges[BANDS + 1]
    fill_edges(edges)
    return np.array(edges)


cdef class CueMeter:
    cdef pc_arena arena
    cdef Cues cues
    cdef Spectrum pair[2]

    def __cinit__(self):
        cdef int channel
        cues_prepare(&self.cues, &self.arena)
        for channel in range(2):
            self.pair[channel].re = pc_table(&self.arena, CUE_BINS)
            self.pair[channel].im = pc_table(&self.arena, CUE_BINS)
        check_prepared(&self.arena, "vocal cues")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def measure(self, mid_and_side):
        cdef const float[:, :, ::1] pairs = np.ascontiguousarray(
            mid_and_side[..., :CUE_BINS], np.complex64
        ).view(np.float32)
        if pairs.shape[0] != 2:
            raise ValueError(f"cues need a mid and a side, not {pairs.shape[0]} channels")
        result = np.empty((pairs.shape[1], BANDS, CUES), np.float32)
        cdef float[:, :, ::1] rows = result
        cdef Py_ssize_t t, k, channel
        with nogil:
            mode = pc_denormals_off()
            for t in range(pairs.shape[1]):
                for channel in range(2):
                    for k in range(pairs.shape[2] // 2):
                        self.pair[channel].re[k] = pairs[channel, t, 2 * k]
                        self.pair[channel].im[k] = pairs[channel, t, 2 * k + 1]
                cues_measure(&self.cues, self.pair[0], self.pair[1], &rows[t, 0, 0])
            pc_denormals_restore(mode)
        return result
