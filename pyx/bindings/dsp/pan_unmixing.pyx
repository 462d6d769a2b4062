"""dsp/pan_unmixing on arrays."""

from libc.string cimport memset

from core cimport pc_denormals_off, pc_denormals_restore
from dsp.pan_unmixing cimport PannedFrame, filter_sources, measure_sources, vote_on_pairs

import numpy as np


cdef PannedFrame frame_at(const float[:, :, ::1] mix, float[:, :, ::1] estimates,
                          const float[:, ::1] gains, Py_ssize_t t) noexcept nogil:
    cdef PannedFrame frame
    frame.sources, frame.bins = gains.shape[1], mix.shape[2] // 2
    frame.cosines, frame.sines = &gains[0, 0], &gains[1, 0]
    frame.mix[0], frame.mix[1] = &mix[0, t, 0], &mix[1, t, 0]
    frame.estimates, frame.stride = &estimates[0, t, 0], mix.shape[1] * mix.shape[2]
    return frame


def likeliest_pairs(spectra, const float[:, :, ::1] covariance, const float[:, ::1] gains):
    cdef const float[:, :, ::1] mix = spectra.view(np.float32)
    cdef int sources = gains.shape[1], bins = covariance.shape[2]
    cdef Py_ssize_t t, frames = covariance.shape[1]
    if spectra.shape != (2, frames, bins) or covariance.shape[0] != 3 or gains.shape[0] != 2:
        raise ValueError("the spectra, their covariance and the gains do not match")
    result = np.empty((sources, frames, bins), np.complex64)
    cdef float[:, :, ::1] found = result.view(np.float32)
    cdef float[:, ::1] scratch = np.empty((3 * sources + 1, bins), np.float32)
    cdef PannedFrame frame
    with nogil:
        mode = pc_denormals_off()
        for t in range(frames if sources else 0):
            frame = frame_at(mix, found, gains, t)
            vote_on_pairs(&frame, &covariance[0, t, 0], &covariance[1, t, 0], &covariance[2, t, 0],
                          &scratch[0, 0])
        pc_denormals_restore(mode)
    return result


def refine(spectra, source_spectra, const float[:, ::1] gains):
    cdef const float[:, :, ::1] mix = spectra.view(np.float32)
    cdef float[:, :, ::1] estimates = source_spectra.view(np.float32)
    cdef int sources = gains.shape[1], bins = mix.shape[2] // 2
    cdef Py_ssize_t t, frames = mix.shape[1]
    if source_spectra.shape != (sources, frames, bins) or not mix.shape[0] == gains.shape[0] == 2:
        raise ValueError("the spectra, the sources and the gains do not match")
    cdef float[:, ::1] powers = np.zeros((3, (sources + 1) * bins), np.float32)  # a ring of frames
    cdef float[:, ::1] scratch = np.empty((sources + 8, bins), np.float32)
    cdef PannedFrame frame
    with nogil:
        mode = pc_denormals_off()
        for t in range(-1, frames if sources else -1):
            memset(&powers[(t + 1) % 3, 0], 0, powers.shape[1] * sizeof(float))
            if t + 1 < frames:
                frame = frame_at(mix, estimates, gains, t + 1)
                measure_sources(&frame, &scratch[0, 0], &powers[(t + 1) % 3, 0])
            if t >= 0:
                frame = frame_at(mix, estimates, gains, t)
                filter_sources(&frame, &powers[(t + 2) % 3, 0], &powers[t % 3, 0],
                               &powers[(t + 1) % 3, 0], &scratch[0, 0])
        pc_denormals_restore(mode)
