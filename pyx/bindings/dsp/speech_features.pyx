"""dsp/speech_features on arrays."""

from libc.string cimport memset

from core cimport pc_arena, pc_arena_free, pc_denormals_off, pc_denormals_restore
from dsp.speech_features cimport (
    FEATURES, SpeechFeatures, features_extract, features_prepare, speech_hop as _speech_hop,
)

import numpy as np


def speech_hop(double sample_rate):
    return _speech_hop(sample_rate)


def extract(const float[::1] mono, double sample_rate):
    cdef Py_ssize_t t, hop = _speech_hop(sample_rate)
    cdef float[:, ::1] features = np.empty((mono.shape[0] // hop, FEATURES), np.float32)
    cdef pc_arena arena
    cdef SpeechFeatures extractor
    cdef const float* row
    memset(&arena, 0, sizeof(arena))
    features_prepare(&extractor, &arena, sample_rate)
    try:
        if arena.failed:
            raise MemoryError("not enough memory for speech features")
        with nogil:
            mode = pc_denormals_off()
            for t in range(features.shape[0]):
                row = &mono[t * hop]
                features_extract(&extractor, &row, 1, &features[t, 0])
            pc_denormals_restore(mode)
    finally:
        pc_arena_free(&arena)
    return np.asarray(features)
