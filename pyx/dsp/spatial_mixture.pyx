"""The steps of EM for a mixture of complex angular central Gaussians in each frequency bin.

Both the fit and the score are linear in the outer products z z^H. A Hermitian matrix has as many
real numbers as entries, so each step is one real matrix product on a bin's data, which stay in
the cache. Real parts lie on and below the diagonal, and imaginary parts above it.
"""

from libc.math cimport log
from libc.string cimport memcpy, memset

from core cimport PC_MOST_CHANNELS, pc_dot, pc_exp, pc_in, pc_log, pc_max, pc_out, pc_sqrt, pc_sum

cdef const float SILENCE = 1e-12  # for whitened data
cdef const double LOADING = 1e-5  # above the rounding of single-precision sums

# However certain its neighbours are, a source keeps this much of a chance.
cdef const float BAND_FLOOR = 0.01
cdef const float NEAR_FLOOR = 0.03
cdef const float BIN_FLOOR = 0.01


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


cdef void products_load(Products* self, const float* spectra) noexcept nogil:
    cdef int size = self.size, padded = self.padded, i, j
    cdef float* z
    for i in range(size):
        z = self.z + 2 * i * padded
        split(spectra + 2 * i * self.frames, z, z + padded, self.frames)
        square(z, self.rows + (i * size + i) * padded, padded)
        for j in range(i):
            cross(z, self.z + 2 * j * padded, self.rows + (i * size + j) * padded,
                  self.rows + (j * size + i) * padded, padded)


cdef void products_scatter(Products* self, const float* weights, float* shape) noexcept nogil:
    cdef int size = self.size, padded = self.padded, i, j, lower, upper
    memset(self.spare, 0, padded * sizeof(float))
    memcpy(self.spare, weights, self.frames * sizeof(float))
    for i in range(size):
        for j in range(i + 1):
            lower, upper = i * size + j, j * size + i
            shape[2 * lower] = pc_dot(self.rows + lower * padded, self.spare, padded)
            shape[2 * upper] = shape[2 * lower]
            if j < i:
                shape[2 * lower + 1] = pc_dot(self.rows + upper * padded, self.spare, padded)
                shape[2 * upper + 1] = -shape[2 * lower + 1]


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


cdef void products_score(Products* self, const float* shape, float* scores,
                         float* closeness) noexcept nogil:
    cdef float coefficients[PC_MOST_CHANNELS * PC_MOST_CHANNELS]
    cdef float log_determinant = invert(shape, self.size, coefficients)
    combine(self.rows, coefficients, self.size * self.size, self.padded, self.spare)
    rate_distances(self.spare, self.size, log_determinant, scores, closeness, self.frames)


cdef inline void add_scaled(pc_in values, float scale, pc_out total, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        total[i] += scale * values[i]


cdef float slide(const float* shares, int bins, int size, int k, int radius,
                 float* total) noexcept nogil:
    """Move a sum over the bins within `radius` on to bin `k`. Return one over their count."""
    cdef int entering
    for entering in range(k + radius if k else 0, min(k + radius + 1, bins)):
        add_scaled(shares + <size_t>entering * size, 1, total, size)
    if k > radius:
        add_scaled(shares + <size_t>(k - radius - 1) * size, -1, total, size)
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


cdef void share_scores(float* scores, const float* shares, int bins, int sources, int frames,
                       int band_radius, int near_radius, float* scratch) noexcept nogil:
    cdef int size = sources * frames, k, source, row, t
    cdef float* band = scratch
    cdef float* near = band + size
    cdef float* best = near + size
    cdef float* total = best + frames
    cdef float per_band, per_near, in_bin
    for k in range(bins):
        per_band = slide(shares, bins, size, k, band_radius, band)
        per_near = slide(shares, bins, size, k, near_radius, near)
        for t in range(frames):
            best[t], total[t] = -1e30, 0
        for source in range(sources):
            raise_to(scores + source * frames, best, frames)
        for source in range(sources):
            row = source * frames
            in_bin = pc_sqrt(pc_sum(shares + <size_t>k * size + row, frames) / frames + BIN_FLOOR)
            weigh(scores + row, best, band + row, per_band, near + row, per_near, in_bin, total,
                  frames)
        for source in range(sources):
            divide(scores + source * frames, total, frames)
        scores += size
