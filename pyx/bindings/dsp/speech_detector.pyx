"""dsp/speech_detector on arrays."""

from bindings.kernels cimport check_prepared, weights_in
from core cimport pc_arena, pc_arena_free, pc_denormals_off, pc_denormals_restore, pc_weights_expect
from dsp.speech_detector cimport (
    DETECTOR_LAGS, DETECTOR_UNITS, SPEECH_MODEL_VERSION, SpeechDetector, detector_guess,
    detector_listen, detector_prepare, detector_transitions,
)

import numpy as np

from plugincore._native.dsp import hmm


LAGS, UNITS, VERSION = DETECTOR_LAGS, DETECTOR_UNITS, SPEECH_MODEL_VERSION


def decide(evidence):
    cdef float transitions[4]
    detector_transitions(transitions)
    likelihoods = np.stack([np.zeros_like(evidence), evidence], axis=1)
    return hmm.viterbi([0, 0], np.log(transitions).reshape(2, 2), likelihoods) == 1


cdef class Detector:
    cdef pc_arena arena
    cdef SpeechDetector detector

    def __cinit__(self, bytes packed not None, double sample_rate, int lag):
        if not 0 <= lag < DETECTOR_LAGS:
            raise ValueError(f"a detector's lag is under {DETECTOR_LAGS} hops")
        pc_weights_expect(weights_in(packed), &self.arena, "speech", SPEECH_MODEL_VERSION)
        detector_prepare(&self.detector, &self.arena, sample_rate, weights_in(packed), lag)
        check_prepared(&self.arena, "a speech detector")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    def pending(self):
        ages = reversed(range(self.detector.lag))
        return np.array([detector_guess(&self.detector, age) for age in ages], np.float32)

    def listen(self, const float[:, ::1] audio):
        cdef int channels = audio.shape[0], hop = self.detector.features.hop
        if channels not in (1, 2) or audio.shape[1] % hop:
            raise ValueError(f"this detector takes 1 or 2 channels in whole hops of {hop}")
        cdef float[::1] evidence = np.empty(audio.shape[1] // hop, np.float32)
        cdef const float* rows[2]
        cdef Py_ssize_t t
        with nogil:
            mode = pc_denormals_off()
            for t in range(evidence.shape[0]):
                rows[0], rows[1] = &audio[0, t * hop], &audio[channels - 1, t * hop]
                evidence[t] = detector_listen(&self.detector, rows, channels)
            pc_denormals_restore(mode)
        return np.asarray(evidence)
