"""dsp/ambience on arrays."""

from bindings.kernels cimport check_prepared
from core cimport pc_arena, pc_arena_free
from dsp.ambience cimport Ambience, ambience_listen, ambience_prepare, ambience_split
from dsp.stft cimport Spectrum, to_pairs

import numpy as np


cdef Spectrum row(float[:, :, ::1] parts, int channel):
    return Spectrum(&parts[0, channel, 0], &parts[1, channel, 0])


cdef class Splitter:
    cdef pc_arena arena
    cdef Ambience ambience

    def __cinit__(self, double sample_rate, int frame, int hop):
        if not 0 < hop < frame or sample_rate < 16000 or sample_rate / frame > 50:
            raise ValueError("no ambience is found in such frames")
        ambience_prepare(&self.ambience, &self.arena, sample_rate, frame, hop)
        check_prepared(&self.arena, "the ambience")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    cdef object parts(self, pair):
        return np.float32([pair.real, pair.imag]).reshape(2, 2, self.ambience.bins)

    def listen(self, pair):
        cdef float[:, :, ::1] parts = self.parts(pair)
        ambience_listen(&self.ambience, row(parts, 0), row(parts, 1))

    def split(self, pair, mask, float center_share):
        cdef int bins = self.ambience.bins, index
        cdef float[:, :, ::1] parts = self.parts(pair)
        cdef float[::1] shares = np.array(mask, np.float32).reshape(bins)
        ambience_split(&self.ambience, row(parts, 0), row(parts, 1), &shares[0], center_share)
        results = np.empty((3, bins), np.complex64)
        cdef float[:, ::1] pairs = results.view(np.float32)
        cdef Spectrum found
        for index in range(3):
            found = self.ambience.ambient[index] if index < 2 else self.ambience.center
            to_pairs(found.re, found.im, &pairs[index, 0], bins)
        return results[:2], results[2], self.ambience.ratio
