"""dsp/af_plane on arrays."""

from bindings.kernels cimport check_prepared
from core cimport PC_MOST_CHANNELS, pc_arena, pc_arena_free, pc_denormals_off, pc_denormals_restore
from dsp.af_plane cimport Scanner, scanner_peak, scanner_prepare, scanner_row, scanner_tune

import numpy as np


cdef class AfPlane:
    cdef pc_arena arena
    cdef Scanner scanner
    cdef int bins

    def __cinit__(self, positions_m, int bins, double spacing_hz, double elevation_degrees=0,
                  double curvature=0):
        given = np.reshape(positions_m, (len(positions_m), -1))
        cdef const float[:, ::1] positions = np.ascontiguousarray(
            np.pad(given, ((0, 0), (0, 3 - given.shape[1]))), np.float32
        )
        if not 2 <= positions.shape[0] <= PC_MOST_CHANNELS or bins < 1:
            raise ValueError(f"an AF plane needs bins, and 2 to {PC_MOST_CHANNELS} microphones")
        self.bins = bins
        scanner_prepare(&self.scanner, &self.arena, &positions[0, 0], positions.shape[0], bins,
                        spacing_hz, elevation_degrees, curvature)
        check_prepared(&self.arena, "an AF plane")

    def __dealloc__(self):
        pc_arena_free(&self.arena)

    cdef const float[:, :, ::1] pairs(self, spectra):
        if spectra.shape[:2] != (self.bins, self.scanner.microphones):
            raise ValueError(f"spectra shaped {spectra.shape} do not fit this AF plane")
        return np.ascontiguousarray(spectra, np.complex64).view(np.float32)

    def peaks(self, spectra):
        cdef const float[:, :, ::1] x = self.pairs(spectra)
        cdef Py_ssize_t stride = x.shape[2], frames = stride // 2, k, t
        found = np.empty((self.bins, frames), np.int16), np.empty((self.bins, frames), np.float32)
        cdef short[:, ::1] azimuths = found[0]
        cdef float[:, ::1] magnitudes = found[1]
        with nogil:
            mode = pc_denormals_off()
            for k in range(self.bins):
                scanner_tune(&self.scanner, k)
                for t in range(frames):
                    azimuths[k, t] = scanner_peak(&self.scanner, &x[k, 0, 2 * t],
                                                  &x[k, 0, 2 * t + 1], stride, &magnitudes[k, t])
            pc_denormals_restore(mode)
        return found

    def magnitudes(self, spectra):
        cdef const float[:, :, ::1] x = self.pairs(spectra)
        cdef Py_ssize_t stride = x.shape[2], frames = stride // 2, k, t
        cdef Scanner* scanner = &self.scanner
        result = np.empty((self.bins, frames, 181), np.float32)
        cdef float[:, :, ::1] plane = result
        with nogil:
            mode = pc_denormals_off()
            for k in range(self.bins):
                scanner_tune(scanner, k)
                for t in range(frames):
                    scanner_row(scanner, &x[k, 0, 2 * t], &x[k, 0, 2 * t + 1], stride,
                                &plane[k, t, 0])
            pc_denormals_restore(mode)
        return result
