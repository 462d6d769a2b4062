"""dsp/upmix_analysis on arrays."""

from bindings.kernels cimport check_prepared
from core cimport pc_arena, pc_arena_free, pc_denormals_off, pc_denormals_restore
from dsp.mdct cimport mdct_analyse
from dsp.stft cimport Spectrum, spectrum_create
from dsp.upmix_analysis cimport (
    BANDS, CUES, LOWEST_RATE, Analysis, analysis_prepare, band_edge_hz, describe_flanks,
    follow_levels, split_center,
)

import numpy as np


BAND_EDGES_HZ = tuple([band_edge_hz(band) for band in range(BANDS + 1)])
CUE_COUNT = CUES


cdef class Analyser:
    cdef pc_arena arena
    cdef Analysis analysis
    cdef Spectrum rear
    cdef float rear_energies[2][BANDS]
    cdef readonly int hop
    cdef readonly int bands

    def __cinit__(self, double sample_rate):
        if not LOWEST_RATE <= sample_rate <= 1e6:
            raise ValueError(f"the upmixer cannot analyse audio at {sample_rate:g} Hz")
        analysis_prepare(&self.analysis, &self.arena, sample_rate, 4, 0)
        self.hop, self.bands = self.analysis.mdct.hop, self.analysis.bands
        self.rear = spectrum_create(&self.arena, self.hop)
        check_prepared(&self.arena, "the upmixer")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def analyse(self, const float[:, ::1] audio):
        if audio.shape[0] not in (2, 4) or audio.shape[1] % self.hop:
            raise ValueError(f"the audio must be 2 or 4 channels of whole hops of {self.hop}")
        cdef Py_ssize_t t, frames = audio.shape[1] // self.hop
        results = (np.zeros(frames, bool),
                   *(np.zeros((2, frames, size), np.float32) for size in (CUES, BANDS, BANDS)))
        cdef unsigned char[::1] audible = results[0].view(np.uint8)
        cdef float[:, :, ::1] cues = results[1], levels = results[2], rear_levels = results[3]
        cdef int side, i
        with nogil:
            mode = pc_denormals_off()
            for t in range(frames):
                split_center(&self.analysis, &audio[0, t * self.hop], &audio[1, t * self.hop])
                describe_flanks(&self.analysis)
                audible[t] = self.analysis.audible
                for side in range(2):
                    if audio.shape[0] == 4:
                        mdct_analyse(&self.analysis.mdct, 2 + side, &audio[2 + side, t * self.hop],
                                     self.rear.re, self.rear.im)
                        follow_levels(&self.analysis, self.rear, self.rear_energies[side],
                                      &rear_levels[side, t, 0])
                    for i in range(CUES):
                        cues[side, t, i] = self.analysis.flanks[side].cues[i]
                    for i in range(BANDS):
                        levels[side, t, i] = self.analysis.flanks[side].levels[i]
            pc_denormals_restore(mode)
        return results
