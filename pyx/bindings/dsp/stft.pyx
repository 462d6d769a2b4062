"""dsp/stft on arrays."""

from libc.string cimport memset

from bindings.kernels cimport check_prepared
from core cimport (
    pc_arena, pc_arena_free, pc_denormals_off, pc_denormals_restore, pc_fft_supports, pc_table,
)
from dsp.stft cimport (
    HANN, SINE, SKEWED, Stft, frame_length as _frame_length, from_pairs, stft_analyse,
    stft_prepare, stft_synthesise, to_pairs,
)

import numpy as np


def frame_length(double sample_rate, double milliseconds):
    return _frame_length(sample_rate, milliseconds)


cdef class Transform:
    cdef pc_arena arena
    cdef Stft stft
    cdef float* re
    cdef float* im

    def __cinit__(self, int frame, int hop, str window="hann"):
        if frame % 2 or not pc_fft_supports(frame) or not 0 < hop < frame or frame % hop:
            raise ValueError(f"no STFT has a frame of {frame} and a hop of {hop}")
        stft_prepare(&self.stft, &self.arena, frame, hop, 1, 1,
                     {"hann": HANN, "sine": SINE, "skewed": SKEWED}[window])
        self.re = pc_table(&self.arena, self.stft.bins)
        self.im = pc_table(&self.arena, self.stft.bins)
        check_prepared(&self.arena, "an STFT")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def analyse(self, audio):
        cdef int hop = self.stft.hop, bins = self.stft.bins
        cdef Py_ssize_t channel, t, frames = (audio.shape[1] + self.stft.frame - 1) // hop
        cdef const float[:, ::1] padded = np.pad(
            np.ascontiguousarray(audio, np.float32), ((0, 0), (0, frames * hop - audio.shape[1]))
        )
        spectra = np.empty((padded.shape[0], frames, bins), np.complex64)
        cdef float[:, :, ::1] pairs = spectra.view(np.float32)
        with nogil:
            mode = pc_denormals_off()
            for channel in range(padded.shape[0]):
                # The padding leaves the history silent for the next channel.
                for t in range(frames):
                    stft_analyse(&self.stft, 0, &padded[channel, t * hop], self.re, self.im)
                    to_pairs(self.re, self.im, &pairs[channel, t, 0], bins)
            pc_denormals_restore(mode)
        return spectra

    def synthesise(self, spectra, Py_ssize_t length):
        cdef int hop = self.stft.hop, bins = self.stft.bins, delay = self.stft.delay
        cdef const float[:, :, ::1] pairs = np.ascontiguousarray(spectra, np.complex64).view(
            np.float32
        )
        cdef Py_ssize_t channel, t, frames = pairs.shape[1]
        if pairs.shape[2] != 2 * bins or not 0 <= length <= frames * hop - delay:
            raise ValueError(f"spectra shaped {spectra.shape} do not hold {length} samples")
        audio = np.empty((pairs.shape[0], frames * hop), np.float32)
        cdef float[:, ::1] samples = audio
        with nogil:
            mode = pc_denormals_off()
            for channel in range(pairs.shape[0]):
                memset(self.stft.overlap, 0, self.stft.frame * sizeof(float))
                for t in range(frames):
                    from_pairs(&pairs[channel, t, 0], self.re, self.im, bins)
                    stft_synthesise(&self.stft, 0, self.re, self.im, &samples[channel, t * hop])
            pc_denormals_restore(mode)
        return audio[:, delay:delay + length]
