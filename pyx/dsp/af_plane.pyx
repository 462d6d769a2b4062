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
    ANGLES = 96  # 91 steps, and the last again up to a whole number of vectors
    TERMS = 4  # in a group: as many as fit the registers
    GROUP_SIZE = 2 * TERMS * ANGLES  # a row of cosines and a row of sines for each term
    SEED_EVERY = 32

cdef const double SAME_PLACE_M = 1e-6
cdef const double SAME_TIME_S = 1e-9


cdef double middle(const float* coordinates, int microphones) noexcept nogil:
    cdef double lowest = coordinates[0], highest = coordinates[0]
    cdef int m
    for m in range(microphones):
        lowest, highest = min(lowest, coordinates[3 * m]), max(highest, coordinates[3 * m])
    return (lowest + highest) / 2


cdef int pair_up(Scanner* self, const float* positions, Point* places) noexcept nogil:
    """Sort the microphones into terms, note each term's place from the middle, and count."""
    cdef double middle_x = middle(positions, self.microphones), x
    cdef double middle_y = middle(positions + 1, self.microphones), y
    cdef int m, term, terms = 0
    for term in range(PC_MOST_CHANNELS):
        self.upper[term] = self.lower[term] = -1
    self.all_round = False
    for m in range(self.microphones):
        x, y = positions[3 * m] - middle_x, positions[3 * m + 1] - middle_y
        self.all_round |= fabs(y) > SAME_PLACE_M
        for term in range(terms):
            if self.lower[term] < 0 and (
                fabs(places[term].x + x) + fabs(places[term].y + y) <= SAME_PLACE_M
            ):
                self.lower[term] = m
                break
        else:
            self.upper[terms], places[terms] = m, Point(x, y, 0)
            terms += 1
    return terms


cdef void steer(float* steering, const double* leads, int terms, double hz) noexcept nogil:
    cdef double phase
    cdef int term, angle
    for term in range(terms):
        for angle in range(ANGLES):
            phase = 2 * PC_PI * hz * leads[term * ANGLES + angle]
            steering[2 * term * ANGLES + angle] = cos(phase)
            steering[(2 * term + 1) * ANGLES + angle] = sin(phase)


cdef void prepare_twist(Scanner* self, const float* positions, double spacing_hz,
                        double elevation_degrees, double curvature) noexcept nogil:
    """Each microphone's mean lead over opposite azimuths, which height and curvature give it."""
    cdef int sides = 4 if self.all_round else 2, m, side
    cdef double lead
    cdef Point place
    self.twisted = False
    for m in range(self.microphones):
        place, lead = Point(positions[3 * m], positions[3 * m + 1], positions[3 * m + 2]), 0
        for side in range(sides):
            lead += lead_seconds(place, Wave(360 * side // sides, elevation_degrees, curvature))
        lead /= sides
        self.twisted |= fabs(lead) > SAME_TIME_S
        self.twist_turn[m][0] = cos(2 * PC_PI * spacing_hz * lead)
        self.twist_turn[m][1] = -sin(2 * PC_PI * spacing_hz * lead)


cdef void scanner_prepare(Scanner* self, pc_arena* arena, const float* positions, int microphones,
                          int bins, double spacing_hz, double elevation_degrees,
                          double curvature) noexcept nogil:
    cdef Point places[PC_MOST_CHANNELS]
    cdef double leads[PC_MOST_CHANNELS * ANGLES]
    cdef int seeds = bins // SEED_EVERY + 1, seed, terms, term, angle, size
    self.microphones = microphones
    terms = pair_up(self, positions, places)
    prepare_twist(self, positions, spacing_hz, elevation_degrees, curvature)
    for term in range(terms):
        for angle in range(ANGLES):
            leads[term * ANGLES + angle] = lead_seconds(
                places[term], Wave(min(angle, 90) * (1 + self.all_round), elevation_degrees, 0)
            )
    self.groups = (terms + TERMS - 1) // TERMS
    size = self.groups * GROUP_SIZE
    self.seeds = pc_table(arena, <size_t>seeds * size)
    self.turn = pc_table(arena, size)
    self.steering = pc_table(arena, size)
    self.sums = pc_table(arena, 4 * ANGLES)
    if arena.failed:
        return
    steer(self.turn, leads, terms, spacing_hz)
    for seed in range(seeds):
        steer(self.seeds + seed * size, leads, terms, seed * SEED_EVERY * spacing_hz)


cdef inline void rotate(pc_out steering, pc_in turn) noexcept nogil:
    cdef float cosine, sine
    cdef int i
    for i in range(ANGLES):
        cosine, sine = steering[i], steering[ANGLES + i]
        steering[i] = cosine * turn[i] - sine * turn[ANGLES + i]
        steering[ANGLES + i] = sine * turn[i] + cosine * turn[ANGLES + i]


cdef void turn_twist(Scanner* self, int k) noexcept nogil:
    cdef double re, im
    cdef int m
    for m in range(self.microphones):
        re, im = self.twist[m][0], self.twist[m][1]
        self.twist[m][0] = re * self.twist_turn[m][0] - im * self.twist_turn[m][1] if k else 1
        self.twist[m][1] = im * self.twist_turn[m][0] + re * self.twist_turn[m][1] if k else 0


cdef void scanner_tune(Scanner* self, int k) noexcept nogil:
    cdef int size = self.groups * GROUP_SIZE, term
    if self.twisted:
        turn_twist(self, k)
    if k % SEED_EVERY == 0:
        memcpy(self.steering, self.seeds + k // SEED_EVERY * size, size * sizeof(float))
        return
    for term in range(self.groups * TERMS):
        rotate(self.steering + 2 * term * ANGLES, self.turn + 2 * term * ANGLES)


cdef inline void untwist(const double* twist, float* re, float* im) noexcept nogil:
    cdef float cosine = twist[0], sine = twist[1]
    re[0], im[0] = re[0] * cosine - im[0] * sine, im[0] * cosine + re[0] * sine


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
            if self.twisted:
                untwist(self.twist[upper], &upper_re, &upper_im)
        if lower >= 0:
            lower_re, lower_im = re[lower * stride], im[lower * stride]
            if self.twisted:
                untwist(self.twist[lower], &lower_re, &lower_im)
        parts[4 * term] = upper_re + lower_re
        parts[4 * term + 1] = upper_im + lower_im
        parts[4 * term + 2] = upper_re - lower_re
        parts[4 * term + 3] = upper_im - lower_im


cdef inline float weigh(const float* parts, const float* row) noexcept nogil:
    return (parts[0] * row[0] + parts[4] * row[2 * ANGLES]
            + parts[8] * row[4 * ANGLES] + parts[12] * row[6 * ANGLES])


cdef inline void add_group(pc_in parts, pc_in steering, pc_out sums) noexcept nogil:
    """The beam is even - j odd at an azimuth, and even + j odd at its opposite.

    `sums` holds both parts, in four rows.
    """
    cdef int i, part
    for part in range(4):
        for i in range(ANGLES):
            sums[part * ANGLES + i] += weigh(parts + part, steering + part // 2 * ANGLES + i)


cdef inline int32_t rate_angle(float even_re, float even_im, float odd_re, float odd_im,
                               float* rating) noexcept nogil:
    """Write the greater power of two opposites, and a row later a number that is negative if it
    is the second's.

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
    if self.all_round:
        return 2 * angle - 180 * <int>(ratings[ANGLES + angle] < 0)
    return angle * (1 - 2 * <int>(ratings[ANGLES + angle] < 0))


cdef inline void unfold(pc_in sums, float scale, bint all_round, pc_out row) noexcept nogil:
    cdef float re, im
    cdef int i, side
    for side in range(-1, 2, 2):
        for i in range(91):
            re = sums[i] + side * sums[3 * ANGLES + i]
            im = sums[ANGLES + i] - side * sums[2 * ANGLES + i]
            row[i if all_round and side < 0 else 90 + side * i] = scale * pc_sqrt(re * re + im * im)


cdef void scanner_row(Scanner* self, const float* re, const float* im, Py_ssize_t stride,
                      float* row) noexcept nogil:
    sum_groups(self, re, im, stride)
    unfold(self.sums, <float>1 / self.microphones, self.all_round, row)
