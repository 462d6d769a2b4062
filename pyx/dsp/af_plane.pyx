"""The azimuth-frequency plane."""

from libc.math cimport cos, fabs, sin
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from core cimport PC_MOST_CHANNELS, PC_PI, pc_abs, pc_arena, pc_in, pc_out, pc_sqrt, pc_table
from dsp.steering cimport Point, Wave, lead_seconds


cdef extern from "vector.h" nogil:
    int32_t pc_to_bits(float value)
    float pc_from_bits(int32_t bits)


cdef enum:
    ANGLES = 96  # 0 to 90 degrees, and 90 again up to a whole number of vectors
    TERMS = 4  # in a group: as many as fit the registers
    GROUP_SIZE = 2 * TERMS * ANGLES  # a row of cosines and a row of sines for each term
    SEED_EVERY = 32

cdef const double SAME_PLACE_M = 1e-6


cdef int pair_up(Scanner* self, const float* positions, double* distances) noexcept nogil:
    """Sort the microphones into terms, note each term's distance from the middle, and count."""
    cdef double lowest = positions[0], highest = positions[0], offset
    cdef int m, term, terms = 0
    cdef int* side
    for m in range(self.microphones):
        lowest, highest = min(lowest, positions[m]), max(highest, positions[m])
    for term in range(PC_MOST_CHANNELS):
        self.upper[term] = self.lower[term] = -1
        distances[term] = 0
    for m in range(self.microphones):
        offset = positions[m] - (lowest + highest) / 2
        side = &self.upper[0] if offset >= 0 else &self.lower[0]
        term = 0
        while term < terms and (
            side[term] >= 0 or fabs(distances[term] - fabs(offset)) > SAME_PLACE_M
        ):
            term += 1
        side[term], distances[term] = m, fabs(offset)
        terms = max(terms, term + 1)
    return terms


cdef void steer(float* steering, const double* distances, int terms, double hz) noexcept nogil:
    cdef double phase
    cdef int term, angle
    for angle in range(ANGLES):
        for term in range(terms):
            phase = 2 * PC_PI * hz * lead_seconds(
                Point(distances[term], 0, 0), Wave(min(angle, 90), 0, 0)
            )
            steering[2 * term * ANGLES + angle] = cos(phase)
            steering[(2 * term + 1) * ANGLES + angle] = sin(phase)


cdef void scanner_prepare(Scanner* self, pc_arena* arena, const float* positions, int microphones,
                          int bins, double spacing_hz) noexcept nogil:
    cdef double distances[PC_MOST_CHANNELS]
    cdef int seeds = bins // SEED_EVERY + 1, seed, terms, size
    self.microphones = microphones
    terms = pair_up(self, positions, distances)
    self.groups = (terms + TERMS - 1) // TERMS
    size = self.groups * GROUP_SIZE
    self.seeds = pc_table(arena, <size_t>seeds * size)
    self.turn = pc_table(arena, size)
    self.steering = pc_table(arena, size)
    self.sums = pc_table(arena, 4 * ANGLES)
    if arena.failed:
        return
    steer(self.turn, distances, terms, spacing_hz)
    for seed in range(seeds):
        steer(self.seeds + seed * size, distances, terms, seed * SEED_EVERY * spacing_hz)


cdef inline void rotate(pc_out steering, pc_in turn) noexcept nogil:
    cdef float cosine, sine
    cdef int i
    for i in range(ANGLES):
        cosine, sine = steering[i], steering[ANGLES + i]
        steering[i] = cosine * turn[i] - sine * turn[ANGLES + i]
        steering[ANGLES + i] = sine * turn[i] + cosine * turn[ANGLES + i]


cdef void scanner_tune(Scanner* self, int k) noexcept nogil:
    cdef int size = self.groups * GROUP_SIZE, term
    if k % SEED_EVERY == 0:
        memcpy(self.steering, self.seeds + k // SEED_EVERY * size, size * sizeof(float))
        return
    for term in range(self.groups * TERMS):
        rotate(self.steering + 2 * term * ANGLES, self.turn + 2 * term * ANGLES)


cdef inline void fold(const Scanner* self, int group, const float* re, const float* im,
                      Py_ssize_t stride, pc_out parts) noexcept nogil:
    """Each term's sum and difference, real and imaginary."""
    cdef float upper_re, upper_im, lower_re, lower_im
    cdef int term, upper, lower
    for term in range(TERMS):
        upper, lower = self.upper[group * TERMS + term], self.lower[group * TERMS + term]
        upper_re = upper_im = lower_re = lower_im = 0
        if upper >= 0:
            upper_re, upper_im = re[upper * stride], im[upper * stride]
        if lower >= 0:
            lower_re, lower_im = re[lower * stride], im[lower * stride]
        parts[4 * term] = upper_re + lower_re
        parts[4 * term + 1] = upper_im + lower_im
        parts[4 * term + 2] = upper_re - lower_re
        parts[4 * term + 3] = upper_im - lower_im


cdef inline float weigh(const float* parts, const float* row) noexcept nogil:
    return (parts[0] * row[0] + parts[4] * row[2 * ANGLES]
            + parts[8] * row[4 * ANGLES] + parts[12] * row[6 * ANGLES])


cdef inline void add_group(pc_in parts, pc_in steering, pc_out sums) noexcept nogil:
    """The beam is even - j odd at +a, and even + j odd at -a. `sums` holds both, in four rows."""
    cdef int i, part
    for part in range(4):
        for i in range(ANGLES):
            sums[part * ANGLES + i] += weigh(parts + part, steering + part // 2 * ANGLES + i)


cdef inline int32_t rate_angle(float even_re, float even_im, float odd_re, float odd_im,
                               float* rating) noexcept nogil:
    """Write the greater power of +a and -a, and a row later a number with that side's sign.

    Return the power's bits: they order as it does, and only an integer maximum vectorises.
    """
    cdef float lean = even_re * odd_im - even_im * odd_re
    cdef float power = (even_re * even_re + even_im * even_im + odd_re * odd_re + odd_im * odd_im
                        + <float>2 * pc_abs(lean))
    rating[0], rating[ANGLES] = power, lean
    return pc_to_bits(power)


cdef inline int32_t rate_sums(pc_in sums, pc_out ratings) noexcept nogil:
    cdef int32_t greatest = 0
    cdef int i
    for i in range(ANGLES):
        greatest = max(greatest, rate_angle(sums[i], sums[ANGLES + i], sums[2 * ANGLES + i],
                                            sums[3 * ANGLES + i], ratings + i))
    return greatest


cdef inline int32_t rate_group(pc_in parts, pc_in steering, pc_out ratings) noexcept nogil:
    """The same for an array of one group, whose sums need never leave the registers."""
    cdef int32_t greatest = 0
    cdef int i
    for i in range(ANGLES):
        greatest = max(greatest, rate_angle(
            weigh(parts, steering + i), weigh(parts + 1, steering + i),
            weigh(parts + 2, steering + ANGLES + i), weigh(parts + 3, steering + ANGLES + i),
            ratings + i,
        ))
    return greatest


cdef inline int first_with(pc_in powers, int32_t bits) noexcept nogil:
    cdef int i, from_end, furthest = 0
    for i in range(ANGLES):
        # A mask in place of a branch, which would not vectorise.
        from_end = (<int>ANGLES - i) & -<int>(pc_to_bits(powers[i]) == bits)
        furthest = max(furthest, from_end)
    return min(<int>ANGLES - furthest, 90)


cdef void sum_groups(Scanner* self, const float* re, const float* im,
                     Py_ssize_t stride) noexcept nogil:
    cdef float parts[4 * TERMS]
    cdef int group
    memset(self.sums, 0, 4 * ANGLES * sizeof(float))
    for group in range(self.groups):
        fold(self, group, re, im, stride, parts)
        add_group(parts, self.steering + group * GROUP_SIZE, self.sums)


cdef int scanner_peak(Scanner* self, const float* re, const float* im, Py_ssize_t stride,
                      float* magnitude) noexcept nogil:
    cdef float parts[4 * TERMS]
    cdef float ratings[2 * ANGLES]
    cdef int32_t greatest
    cdef int angle
    if self.groups == 1:
        fold(self, 0, re, im, stride, parts)
        greatest = rate_group(parts, self.steering, ratings)
    else:
        sum_groups(self, re, im, stride)
        greatest = rate_sums(self.sums, ratings)
    angle = first_with(ratings, greatest)
    magnitude[0] = pc_sqrt(pc_from_bits(greatest)) / self.microphones
    return angle * (1 - 2 * <int>(ratings[ANGLES + angle] < 0))


cdef inline void unfold(pc_in sums, float scale, pc_out row) noexcept nogil:
    cdef float re, im
    cdef int i, side
    for side in range(-1, 2, 2):
        for i in range(91):
            re = sums[i] + side * sums[3 * ANGLES + i]
            im = sums[ANGLES + i] - side * sums[2 * ANGLES + i]
            row[90 + side * i] = scale * pc_sqrt(re * re + im * im)


cdef void scanner_row(Scanner* self, const float* re, const float* im, Py_ssize_t stride,
                      float* row) noexcept nogil:
    sum_groups(self, re, im, stride)
    unfold(self.sums, <float>1 / self.microphones, row)
