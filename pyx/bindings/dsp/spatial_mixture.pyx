"""dsp/spatial_mixture on arrays."""

from core cimport PC_MOST_CHANNELS, pc_denormals_off, pc_denormals_restore
from dsp.spatial_mixture cimport (
    Products, products_load, products_scatter, products_score, share_scores,
)

import numpy as np


cdef class OuterProducts:
    cdef const float[:, :, ::1] pairs
    cdef float[:, ::1] rows
    cdef Products bin
    cdef int bins, size, frames

    def __cinit__(self, spectra):
        self.pairs = np.ascontiguousarray(spectra, np.complex64).view(np.float32)
        self.bins, self.size, self.frames = spectra.shape
        if not (0 < self.size <= PC_MOST_CHANNELS and self.frames):
            raise ValueError(f"no spatial mixture fits spectra shaped {spectra.shape}")
        cdef int size = self.size, padded = (self.frames + 15) // 16 * 16
        self.rows = np.zeros((1 + 2 * size + size * size, padded), np.float32)
        self.bin = Products(size, self.frames, padded, &self.rows[1, 0],
                            &self.rows[1 + 2 * size, 0], &self.rows[0, 0])


def scatter(spectra, const float[:, :, ::1] weights):
    cdef OuterProducts products = OuterProducts(spectra)
    cdef int size = products.size, sources = weights.shape[1], k, source
    if weights.shape[0] != products.bins or weights.shape[2] != products.frames:
        raise ValueError("the weights do not fit the spectra")
    result = np.zeros((products.bins, sources, size, size), np.complex64)
    cdef float[:, :, :, ::1] pairs = result.view(np.float32)
    with nogil:
        mode = pc_denormals_off()
        for k in range(products.bins):
            products_load(&products.bin, &products.pairs[k, 0, 0])
            for source in range(sources):
                products_scatter(&products.bin, &weights[k, source, 0], &pairs[k, source, 0, 0])
        pc_denormals_restore(mode)
    return result


def log_likelihood(spectra, shapes):
    cdef OuterProducts products = OuterProducts(spectra)
    cdef int size = products.size, sources = shapes.shape[1], k, source
    if shapes.shape != (products.bins, sources, size, size):
        raise ValueError("the shapes do not fit the spectra")
    cdef const float[:, :, :, ::1] pairs = np.ascontiguousarray(shapes, np.complex64).view(
        np.float32
    )
    shape = products.bins, sources, products.frames
    found = np.empty(shape, np.float32), np.empty(shape, np.float32)
    cdef float[:, :, ::1] scores = found[0], closeness = found[1]
    with nogil:
        mode = pc_denormals_off()
        for k in range(products.bins):
            products_load(&products.bin, &products.pairs[k, 0, 0])
            for source in range(sources):
                products_score(&products.bin, &pairs[k, source, 0, 0], &scores[k, source, 0],
                               &closeness[k, source, 0])
        pc_denormals_restore(mode)
    return found


def share_out(float[:, :, ::1] scores, const float[:, :, ::1] shares, int band_radius,
              int near_radius):
    cdef int bins = scores.shape[0], sources = scores.shape[1], frames = scores.shape[2]
    if tuple(shares.shape)[:3] != (bins, sources, frames) or min(band_radius, near_radius) < 0:
        raise ValueError("the shares and radii do not fit the scores")
    if not (bins and sources and frames):
        return
    cdef float[:, ::1] scratch = np.zeros((2 * sources + 2, frames), np.float32)
    with nogil:
        mode = pc_denormals_off()
        share_scores(&scores[0, 0, 0], &shares[0, 0, 0], bins, sources, frames, band_radius,
                     near_radius, &scratch[0, 0])
        pc_denormals_restore(mode)
