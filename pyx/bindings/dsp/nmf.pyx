"""dsp/nmf on arrays."""

from scipy.linalg.cython_blas cimport sgemm

from core cimport pc_denormals_off, pc_denormals_restore
from dsp.nmf cimport nmf_ratio, nmf_update

import numpy as np


cdef void multiply(const float[:, ::1] a, bint transpose_a, const float[:, ::1] b, bint transpose_b,
                   float[:, ::1] product) noexcept nogil:
    """BLAS is column-major, so it is asked for the transposed product."""
    cdef int rows = product.shape[0], columns = product.shape[1]
    cdef int a_stride = a.shape[1], b_stride = b.shape[1]
    cdef int inner = a.shape[0] if transpose_a else a.shape[1]
    cdef char a_mode = c"T" if transpose_a else c"N", b_mode = c"T" if transpose_b else c"N"
    cdef float one = 1, zero = 0
    sgemm(&b_mode, &a_mode, &columns, &rows, &inner, &one, <float*>&b[0, 0], &b_stride,
          <float*>&a[0, 0], &a_stride, &zero, &product[0, 0], &columns)


def factorise(magnitudes, weights, start_gains, start_spectra, int steps):
    result = [np.array(start, np.float32, order="C") for start in (start_gains, start_spectra)]
    cdef float[:, ::1] gains = result[0], spectra = result[1]
    shape = (gains.shape[0], spectra.shape[1])
    if not magnitudes.shape == weights.shape == shape or gains.shape[1] != spectra.shape[0]:
        raise ValueError("the magnitudes, weights and factors do not fit each other")
    if not result[0].size or not result[1].size:
        return tuple(result)
    cdef const float[:, ::1] trust = np.ascontiguousarray(weights, np.float32)
    cdef const float[:, ::1] weighted = np.ascontiguousarray(magnitudes * weights, np.float32)
    cdef float[:, ::1] ratio = np.empty(shape, np.float32)
    cdef float[:, :, ::1] for_gains = np.empty((2, *result[0].shape), np.float32)
    cdef float[:, :, ::1] for_spectra = np.empty((2, *result[1].shape), np.float32)
    cdef Py_ssize_t frames = gains.shape[0], rank = gains.shape[1], bins = spectra.shape[1]
    with nogil:
        mode = pc_denormals_off()
        for _ in range(steps):
            multiply(gains, False, spectra, False, ratio)
            nmf_ratio(&weighted[0, 0], &ratio[0, 0], frames * bins)
            multiply(ratio, False, spectra, True, for_gains[0])
            multiply(trust, False, spectra, True, for_gains[1])
            nmf_update(&gains[0, 0], &for_gains[0, 0, 0], &for_gains[1, 0, 0], frames * rank)
            multiply(gains, False, spectra, False, ratio)
            nmf_ratio(&weighted[0, 0], &ratio[0, 0], frames * bins)
            multiply(gains, True, ratio, False, for_spectra[0])
            multiply(gains, True, trust, False, for_spectra[1])
            nmf_update(&spectra[0, 0], &for_spectra[0, 0, 0], &for_spectra[1, 0, 0], rank * bins)
        pc_denormals_restore(mode)
    return tuple(result)
