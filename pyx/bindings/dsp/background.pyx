"""dsp/background on arrays."""

from bindings.kernels cimport check_prepared
from core cimport PC_MOST_CHANNELS, pc_arena, pc_arena_free, pc_denormals_off, pc_denormals_restore
from dsp.background cimport Background, Recording, background_play, background_prepare

import numpy as np


cdef class Player:
    cdef pc_arena arena
    cdef Background background
    cdef const float[:, ::1] audio
    cdef bint loop

    def __cinit__(self, const float[:, ::1] audio, double audio_rate, double sample_rate,
                  int channels, int hop, bint loop):
        if not 0 < audio.shape[0] <= PC_MOST_CHANNELS or channels not in (1, 2):
            raise ValueError(f"a player mixes 1 to {PC_MOST_CHANNELS} channels to 1 or 2")
        cdef Recording recording = Recording(NULL, audio.shape[1], audio.shape[0], audio_rate)
        if recording.length:
            recording.samples = &audio[0, 0]
        self.audio, self.loop = audio, loop
        background_prepare(&self.background, &self.arena, recording, sample_rate, channels, hop)
        check_prepared(&self.arena, "the background")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def play(self, Py_ssize_t hops):
        cdef int channels = self.background.channels, hop = self.background.hop
        cdef float[:, ::1] out = np.empty((channels, hops * hop), np.float32)
        cdef float* rows[2]
        cdef Py_ssize_t t
        with nogil:
            mode = pc_denormals_off()
            for t in range(hops):
                rows[0], rows[1] = &out[0, t * hop], &out[channels - 1, t * hop]
                background_play(&self.background, self.loop, rows)
            pc_denormals_restore(mode)
        return np.asarray(out)
