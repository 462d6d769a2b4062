"""dsp/dialogue_gain on arrays."""

from bindings.kernels cimport check_prepared
from core cimport pc_arena, pc_arena_free, pc_denormals_off, pc_denormals_restore
from dsp.dialogue_gain cimport (
    SURROUND, DialogueFader, DialogueMeter, Loudness, dialogue_fader_reset, dialogue_fader_step,
    dialogue_measure, dialogue_meter_prepare,
)

import numpy as np


cdef class Fader:
    cdef pc_arena arena
    cdef DialogueMeter meter
    cdef DialogueFader fader

    def __cinit__(self, double sample_rate, int channels, int hop, int lead_hops):
        if channels not in (1, 2, SURROUND) or hop < 1:
            raise ValueError("a fader takes 1, 2 or 6 channels and a positive hop")
        cdef float hop_ms = 1000 * hop / sample_rate
        dialogue_meter_prepare(&self.meter, &self.arena, sample_rate, channels, hop)
        check_prepared(&self.arena, "a fader")
        dialogue_fader_reset(&self.fader, hop_ms, lead_hops * hop_ms)

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def follow(self, const float[:, ::1] dialogue, const float[:, ::1] mix, float margin_db,
               float floor):
        cdef int row, channels = self.meter.channels, hop = self.meter.weighting.hop
        if not (dialogue.shape[0] == mix.shape[0] == channels
                and dialogue.shape[1] == mix.shape[1] and mix.shape[1] % hop == 0):
            raise ValueError(f"this fader takes twice {channels} channels in whole hops of {hop}")
        cdef float[:, ::1] steps = np.empty((mix.shape[1] // hop, 3), np.float32)
        cdef const float* dialogue_rows[SURROUND]
        cdef const float* mix_rows[SURROUND]
        cdef Loudness heard
        cdef Py_ssize_t t
        with nogil:
            mode = pc_denormals_off()
            for t in range(steps.shape[0]):
                for row in range(channels):
                    dialogue_rows[row], mix_rows[row] = &dialogue[row, t * hop], &mix[row, t * hop]
                heard = dialogue_measure(&self.meter, dialogue_rows, mix_rows)
                steps[t, 0] = dialogue_fader_step(&self.fader, heard, margin_db, floor)
                steps[t, 1], steps[t, 2] = heard.dialogue, heard.background
            pc_denormals_restore(mode)
        return np.asarray(steps)
