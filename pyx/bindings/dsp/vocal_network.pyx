"""dsp/vocal_network on arrays."""

from libc.string cimport memcpy

from bindings.kernels cimport check_prepared, weights_in
from core cimport pc_arena, pc_arena_free, pc_denormals_off, pc_denormals_restore, pc_weights_expect
from dsp.vocal_cues cimport BANDS, CUES
from dsp.vocal_network cimport (
    CHANNELS, LOOK_AHEAD, PITCHES, PITCH_LOOK_AHEAD, VOCAL_MODEL_VERSION, Network, fundamental_bin,
    network_prepare, network_step,
)

import numpy as np


def pitch_bins():
    return np.array([fundamental_bin(pitch) for pitch in range(PITCHES)])


cdef class VocalNetwork:
    cdef pc_arena arena
    cdef Network network

    def __cinit__(self, bytes packed not None, *, bint backward=False):
        pc_weights_expect(weights_in(packed), &self.arena, "vocals", VOCAL_MODEL_VERSION)
        network_prepare(&self.network, &self.arena, weights_in(packed), backward)
        check_prepared(&self.arena, "the vocal network")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def run(self, const float[:, :, ::1] cues):
        if cues.shape[1] != BANDS or cues.shape[2] != CUES:
            raise ValueError(f"the network needs {CUES} cues in each of {BANDS} bands")
        cdef float[:, :, ::1] logits = np.empty((2, cues.shape[0], BANDS), np.float32)
        cdef float[:, ::1] pitch = np.empty((cues.shape[0], PITCHES + 1), np.float32)
        cdef Py_ssize_t t, band, channel
        with nogil:
            mode = pc_denormals_off()
            for t in range(cues.shape[0]):
                network_step(&self.network, &cues[t, 0, 0])
                memcpy(&pitch[t, 0], self.network.pitch, (PITCHES + 1) * sizeof(float))
                for channel in range(2):
                    for band in range(BANDS):
                        logits[channel, t, band] = self.network.logits[band * CHANNELS + channel]
            pc_denormals_restore(mode)
        return logits.base, pitch.base


MASK_DELAY = LOOK_AHEAD
PITCH_DELAY = PITCH_LOOK_AHEAD
