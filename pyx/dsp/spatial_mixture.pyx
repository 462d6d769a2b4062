"""The steps of EM for a mixture of complex angular central Gaussians in each frequency bin.

Both the fit and the score are linear in the outer products z z^H. A Hermitian matrix has as many
real numbers as entries, so each step is one real matrix product on a bin's data, which stay in
the cache. Real parts lie on and below the diagonal, and imaginary parts above it.
"""

from libc.math cimport log
from libc.string cimport memset

from plugincore._native.core cimport (
    PC_MOST_CHANNELS,
    pc_denormals_off,
    pc_denormals_restore,
    pc_dot,
    pc_exp,
    pc_in,
    pc_log,
    pc_max,
    pc_out,
    pc_sqrt,
    pc_sum,
)

import numpy as np

cdef float SILENCE = 1e-12  # for whitened data
cdef double LOADING = 1e-5  # above the rounding of single-precision sums

# However certain its neighbours are, a source keeps this much of a chance.
cdef float BAND_FLOOR = 0.01
cdef float NEAR_FLOOR = 0.03
cdef float BIN_FLOOR = 0.01


cdef inline void square(pc_in z, pc_out power, int frames) noexcept nogil:
    cdef int t
    for t in range(frames):
        power[t] = z[t] * z[t] + z[frames + t] * z[frames + t]


cdef inline void cross(pc_in a, pc_in b, pc_out re, pc_out im, int frames) noexcept nogil:
    cdef int t
    for t in range(frames):
        re[t] = a[t] * b[t] + a[frames + t] * b[frames + t]
        im[t] = a[frames + t] * b[t] - a[t] * b[frames + t]


cdef inline void split(pc_in pairs, pc_out re, pc_out im, int frames) noexcept nogil:
    cdef int t
    for t in range(frames):
        re[t], im[t] = pairs[2 * t], pairs[2 * t + 1]


cdef class OuterProducts:
    """One bin's products at a time, in rows that zeros pad to whole vectors."""

    cdef const float[:, :, ::1] pairs
    cdef float[:, ::1] z, rows
    cdef int bins, size, frames, padded

    def __cinit__(self, spectra):
        self.pairs = np.ascontiguousarray(spectra, np.complex64).view(np.float32)
        self.bins, self.size, self.frames = spectra.shape
        if not (0 < self.size <= PC_MOST_CHANNELS and self.frames):
            raise ValueError(f"no spatial mixture fits spectra shaped {spectra.shape}")
        self.padded = (self.frames + 15) // 16 * 16
        self.z = np.zeros((self.size, 2 * self.padded), np.float32)
        self.rows = np.empty((self.size * self.size, self.padded), np.float32)

    cdef void load(self, int k) noexcept nogil:
        cdef int size = self.size, i, j
        for i in range(size):
            split(&self.pairs[k, i, 0], &self.z[i, 0], &self.z[i, self.padded], self.frames)
            square(&self.z[i, 0], &self.rows[i * size + i, 0], self.padded)
            for j in range(i):
                cross(&self.z[i, 0], &self.z[j, 0], &self.rows[i * size + j, 0],
                      &self.rows[j * size + i, 0], self.padded)


def scatter(spectra, const float[:, :, ::1] weights):
    cdef OuterProducts products = OuterProducts(spectra)
    cdef int size = products.size, sources = weights.shape[1], k, source, i, j, t
    if weights.shape[0] != products.bins or weights.shape[2] != products.frames:
        raise ValueError("the weights do not fit the spectra")
    result = np.zeros((products.bins, sources, size, size), np.complex64)
    cdef float[:, :, :, ::1] pairs = result.view(np.float32)
    cdef float[::1] weight = np.zeros(products.padded, np.float32)
    cdef float re, im
    with nogil:
        mode = pc_denormals_off()
        for k in range(products.bins):
            products.load(k)
            for source in range(sources):
                for t in range(products.frames):
                    weight[t] = weights[k, source, t]
                for i in range(size):
                    for j in range(i + 1):
                        re = pc_dot(&products.rows[i * size + j, 0], &weight[0], products.padded)
                        pairs[k, source, i, 2 * j] = pairs[k, source, j, 2 * i] = re
                    for j in range(i):
                        im = pc_dot(&products.rows[j * size + i, 0], &weight[0], products.padded)
                        pairs[k, source, i, 2 * j + 1], pairs[k, source, j, 2 * i + 1] = im, -im
        pc_denormals_restore(mode)
    return result


cdef inline void subtract_row(double* re, double* im, const double* pivot_re,
                              const double* pivot_im, double times_re, double times_im,
                              int size) noexcept nogil:
    cdef double a, b
    cdef int j
    for j in range(size):
        a, b = pivot_re[j], pivot_im[j]
        re[j] -= times_re * a - times_im * b
        im[j] -= times_re * b + times_im * a


cdef double invert(const float* pairs, int size, float* coefficients) noexcept nogil:
    """Scale a shape to unit mean diagonal. Write its inverse, and return its log determinant.

    The inverse is written as the coefficients of z^H B^-1 z over the outer products.
    """
    cdef double re[PC_MOST_CHANNELS][PC_MOST_CHANNELS]
    cdef double im[PC_MOST_CHANNELS][PC_MOST_CHANNELS]
    cdef double trace = 1e-30, determinant = 1, scale, times_re, times_im
    cdef int i, j, pivot
    for i in range(size):
        trace += pairs[2 * (i * size + i)]
    scale = size / trace
    for i in range(size):
        for j in range(size):
            re[i][j] = scale * pairs[2 * (i * size + j)]
            im[i][j] = scale * pairs[2 * (i * size + j) + 1]
        re[i][i] += LOADING
    for pivot in range(size):  # Gauss-Jordan in place; a positive matrix needs no row swaps
        scale = max(re[pivot][pivot], LOADING)
        determinant *= scale
        scale = 1 / scale
        re[pivot][pivot], im[pivot][pivot] = 1, 0
        for j in range(size):
            re[pivot][j] *= scale
            im[pivot][j] *= scale
        for i in range(size):
            if i != pivot:
                times_re, times_im = re[i][pivot], im[i][pivot]
                re[i][pivot] = im[i][pivot] = 0
                subtract_row(re[i], im[i], re[pivot], im[pivot], times_re, times_im, size)
    for i in range(size):
        coefficients[i * size + i] = re[i][i]
        for j in range(i):
            coefficients[i * size + j] = 2 * re[i][j]
            coefficients[j * size + i] = 2 * im[i][j]
    return log(determinant)


cdef inline void combine(pc_in rows, pc_in coefficients, int count, int length,
                         pc_out total) noexcept nogil:
    cdef int row, t
    memset(total, 0, length * sizeof(float))
    for row in range(0, count - 3, 4):
        for t in range(length):
            total[t] += (coefficients[row] * rows[row * length + t]
                         + coefficients[row + 1] * rows[(row + 1) * length + t]
                         + coefficients[row + 2] * rows[(row + 2) * length + t]
                         + coefficients[row + 3] * rows[(row + 3) * length + t])
    for row in range(count - count % 4, count):
        for t in range(length):
            total[t] += coefficients[row] * rows[row * length + t]


cdef inline void rate_distances(pc_in distance, float size, float log_determinant, pc_out score,
                                pc_out closeness, int frames) noexcept nogil:
    cdef int t
    for t in range(frames):
        # A silent frame favours no source.
        closeness[t] = <float>1 / pc_max(distance[t], SILENCE)
        score[t] = size * pc_log(closeness[t]) - (log_determinant if distance[t] > SILENCE else 0)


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
    cdef float[::1] distance = np.empty(products.padded, np.float32)
    cdef float coefficients[PC_MOST_CHANNELS * PC_MOST_CHANNELS]
    cdef float log_determinant
    with nogil:
        mode = pc_denormals_off()
        for k in range(products.bins):
            products.load(k)
            for source in range(sources):
                log_determinant = invert(&pairs[k, source, 0, 0], size, coefficients)
                combine(&products.rows[0, 0], coefficients, size * size, products.padded,
                        &distance[0])
                rate_distances(&distance[0], size, log_determinant, &scores[k, source, 0],
                               &closeness[k, source, 0], products.frames)
        pc_denormals_restore(mode)
    return found


cdef inline void add_scaled(pc_in values, float scale, pc_out total, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        total[i] += scale * values[i]


cdef float slide(const float[:, :, ::1] shares, int k, int radius, float* total) noexcept nogil:
    """Move a sum over the bins within `radius` on to bin `k`. Return one over their count."""
    cdef int bins = shares.shape[0], size = shares.shape[1] * shares.shape[2], entering
    for entering in range(k + radius if k else 0, min(k + radius + 1, bins)):
        add_scaled(&shares[entering, 0, 0], 1, total, size)
    if k > radius:
        add_scaled(&shares[k - radius - 1, 0, 0], -1, total, size)
    return <float>1 / (min(k + radius + 1, bins) - max(k - radius, 0))


cdef inline void raise_to(pc_in values, pc_out greatest, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        greatest[i] = pc_max(greatest[i], values[i])


cdef inline void weigh(pc_out score, pc_in best, pc_in band, float per_band, pc_in near,
                       float per_near, float in_bin, pc_out total, int frames) noexcept nogil:
    cdef int t
    for t in range(frames):
        score[t] = (pc_exp(score[t] - best[t]) * in_bin * (band[t] * per_band + BAND_FLOOR)
                    * (near[t] * per_near + NEAR_FLOOR))
        total[t] += score[t]


cdef inline void divide(pc_out values, pc_in total, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        values[i] /= total[i]


def share_out(float[:, :, ::1] scores, const float[:, :, ::1] shares, int band_radius,
              int near_radius):
    cdef int bins = scores.shape[0], sources = scores.shape[1], frames = scores.shape[2], k, source
    if tuple(shares.shape)[:3] != (bins, sources, frames) or min(band_radius, near_radius) < 0:
        raise ValueError("the shares and radii do not fit the scores")
    cdef float[:, ::1] band = np.zeros((sources, frames), np.float32), near = band.copy()
    cdef float[::1] best = np.empty(frames, np.float32), total = best.copy()
    cdef float per_band, per_near, in_bin
    with nogil:
        mode = pc_denormals_off()
        for k in range(bins if sources and frames else 0):
            per_band = slide(shares, k, band_radius, &band[0, 0])
            per_near = slide(shares, k, near_radius, &near[0, 0])
            best[:] = -1e30
            total[:] = 0
            for source in range(sources):
                raise_to(&scores[k, source, 0], &best[0], frames)
            for source in range(sources):
                in_bin = pc_sqrt(pc_sum(&shares[k, source, 0], frames) / frames + BIN_FLOOR)
                weigh(&scores[k, source, 0], &best[0], &band[source, 0], per_band,
                      &near[source, 0], per_near, in_bin, &total[0], frames)
            for source in range(sources):
                divide(&scores[k, source, 0], &total[0], frames)
        pc_denormals_restore(mode)
