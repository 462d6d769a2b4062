"""dsp/mdct on arrays."""

from bindings.kernels cimport check_prepared
from core cimport pc_arena, pc_arena_free, pc_fft_supports
from dsp.mdct cimport Mdct, mdct_analyse, mdct_prepare, mdct_synthesise

import numpy as np


cdef class MdctStream:
    cdef pc_arena arena
    cdef Mdct mdct
    cdef int parts

    def __cinit__(self, int hop, *, bint with_sines=False):
        if hop % 2 or not pc_fft_supports(hop // 2):
            raise ValueError(f"the hop must be twice a product of 2, 3 and 5, not {hop}")
        self.parts = 1 + with_sines
        mdct_prepare(&self.mdct, &self.arena, hop, 1, 1)
        check_prepared(&self.arena, "an MDCT")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def analyse(self, const float[::1] samples):
        cdef Py_ssize_t hop = self.mdct.hop, t
        if samples.shape[0] % hop:
            raise ValueError(f"the audio must be a whole number of hops of {hop} samples")
        result = np.empty((samples.shape[0] // hop, self.parts, hop), np.float32)
        cdef float[:, :, ::1] frames = result
        with nogil:
            for t in range(frames.shape[0]):
                mdct_analyse(&self.mdct, 0, &samples[t * hop], &frames[t, 0, 0],
                             &frames[t, 1, 0] if self.parts == 2 else NULL)
        return result

    def synthesise(self, const float[:, :, ::1] frames):
        cdef Py_ssize_t hop = self.mdct.hop, t
        if frames.shape[1] != self.parts or frames.shape[2] != hop:
            raise ValueError(f"the frames must be shaped (frames, {self.parts}, {hop})")
        result = np.empty(frames.shape[0] * hop, np.float32)
        cdef float[::1] samples = result
        with nogil:
            for t in range(frames.shape[0]):
                mdct_synthesise(&self.mdct, 0, &frames[t, 0, 0],
                                &frames[t, 1, 0] if self.parts == 2 else NULL, &samples[t * hop])
        return result
