"""Unmixes more panned sources than there are channels, one bin at a time."""

from libc.string cimport memcpy, memset

from core cimport pc_exp, pc_in, pc_log, pc_max, pc_min, pc_out

cdef const float AMBIENCE_PRIOR = 0.5  # the odds of one source in ambience against a given pair
# Under 1/2 per channel, so that errors drain into the sources.
cdef const float AMBIENCE_WEIGHT = 0.25
cdef const float CONTRAST = 0.85  # variances are powers raised to this, as estimates overstate them
cdef const float NEIGHBOURS = 0.3  # the weight of the frames on either side
cdef const float SILENCE = 1e-30


cdef void null_shares(pc_in left, pc_in right, pc_in cross, float cosine, float sine,
                      pc_out shares, int bins) noexcept nogil:
    """The share of each bin's power that is left when one source is cancelled."""
    cdef float remainder, silence = SILENCE
    cdef int k
    for k in range(bins):
        remainder = sine * sine * left[k] + cosine * cosine * right[k]
        remainder -= <float>2 * sine * cosine * cross[k]
        shares[k] = pc_max(remainder / (left[k] + right[k] + silence), 1e-5)


cdef void vote_pair(pc_in own, pc_in other, float determinant, float from_left, float from_right,
                    pc_out on_left, pc_out on_right, pc_out total, int bins) noexcept nogil:
    """One source's half of a pair: the exact inverse, weighted by the pair's likelihood."""
    cdef float odds, weight
    cdef int k
    for k in range(bins):
        odds = determinant * determinant / (own[k] * other[k])
        weight = odds * odds * odds
        on_left[k] += weight * from_left
        on_right[k] += weight * from_right
        total[k] += <float>0.5 * weight


cdef void vote_alone(pc_in shares, float cosine, float sine, pc_out on_left, pc_out on_right,
                     pc_out total, int bins) noexcept nogil:
    """One source in ambience: its projection, less the ambience that falls on it."""
    cdef float across, along, odds, weight, prior = AMBIENCE_PRIOR
    cdef int k
    for k in range(bins):
        across = pc_min(shares[k], 0.5)
        along = <float>1 - across
        odds = <float>1 / (along * across)
        weight = prior * odds * odds * odds
        total[k] += weight
        weight *= (along - across) / along
        on_left[k] += weight * cosine
        on_right[k] += weight * sine


cdef void apply_votes(pc_in on_left, pc_in on_right, pc_in total, pc_in left, pc_in right,
                      pc_out source, Py_ssize_t bins) noexcept nogil:
    cdef float from_left, from_right
    cdef Py_ssize_t k
    for k in range(bins):
        from_left = on_left[k] / total[k]
        from_right = on_right[k] / total[k]
        source[2 * k] = from_left * left[2 * k] + from_right * right[2 * k]
        source[2 * k + 1] = from_left * left[2 * k + 1] + from_right * right[2 * k + 1]


cdef void vote_on_pairs(const PannedFrame* frame, const float* left, const float* right,
                        const float* cross, float* scratch) noexcept nogil:
    cdef int sources = frame.sources, bins = frame.bins, i, j
    cdef float* shares = scratch
    cdef float* on_left = shares + sources * bins
    cdef float* on_right = on_left + sources * bins
    cdef float* total = on_right + sources * bins
    cdef float cosine, sine, determinant
    memset(on_left, 0, (2 * sources + 1) * bins * sizeof(float))
    for i in range(sources):
        null_shares(left, right, cross, frame.cosines[i], frame.sines[i], shares + i * bins, bins)
    for i in range(sources):
        cosine, sine = frame.cosines[i], frame.sines[i]
        vote_alone(shares + i * bins, cosine, sine, on_left + i * bins, on_right + i * bins, total,
                   bins)
        for j in range(sources):
            if j != i:
                determinant = cosine * frame.sines[j] - sine * frame.cosines[j]
                vote_pair(shares + i * bins, shares + j * bins, determinant,
                          frame.sines[j] / determinant, -frame.cosines[j] / determinant,
                          on_left + i * bins, on_right + i * bins, total, bins)
    for i in range(sources):
        apply_votes(on_left + i * bins, on_right + i * bins, total, frame.mix[0], frame.mix[1],
                    frame.estimates + i * frame.stride, bins)


cdef void add_scaled(pc_in values, float scale, pc_out total, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        total[k] += scale * values[k]


cdef void add_power(pc_in pairs, float scale, pc_out power, Py_ssize_t bins) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(bins):
        power[k] += scale * (pairs[2 * k] * pairs[2 * k] + pairs[2 * k + 1] * pairs[2 * k + 1])


cdef void to_variance(pc_in before, pc_in power, pc_in after, pc_out variance,
                      int bins) noexcept nogil:
    cdef float contrast = CONTRAST, neighbours = NEIGHBOURS, silence = SILENCE
    cdef int k
    for k in range(bins):
        variance[k] = pc_exp(
            contrast * pc_log(power[k] + neighbours * (before[k] + after[k]) + silence)
        )


cdef void whiten(pc_in left_variance, pc_in right_variance, pc_in cross, pc_in ambience,
                 pc_in left, pc_in right, pc_out white_left, pc_out white_right,
                 Py_ssize_t bins) noexcept nogil:
    """The inverse of the model's covariance times the mix, scaled so that nothing overflows."""
    cdef float per_trace, floor, a, b, c, scale
    cdef Py_ssize_t k
    for k in range(bins):
        per_trace = <float>1 / (left_variance[k] + right_variance[k] + ambience[k])
        floor = ambience[k] * per_trace + <float>1e-5
        a = left_variance[k] * per_trace + floor
        b = right_variance[k] * per_trace + floor
        c = cross[k] * per_trace
        scale = per_trace / (a * b - c * c)
        white_left[2 * k] = scale * (b * left[2 * k] - c * right[2 * k])
        white_left[2 * k + 1] = scale * (b * left[2 * k + 1] - c * right[2 * k + 1])
        white_right[2 * k] = scale * (a * right[2 * k] - c * left[2 * k])
        white_right[2 * k + 1] = scale * (a * right[2 * k + 1] - c * left[2 * k + 1])


cdef void project(pc_in variance, float cosine, float sine, pc_in left, pc_in right,
                  pc_out source, Py_ssize_t bins) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(bins):
        source[2 * k] = variance[k] * (cosine * left[2 * k] + sine * right[2 * k])
        source[2 * k + 1] = variance[k] * (cosine * left[2 * k + 1] + sine * right[2 * k + 1])


cdef void measure_sources(const PannedFrame* frame, float* rest, float* powers) noexcept nogil:
    cdef int sources = frame.sources, bins = frame.bins, channel, i
    for i in range(sources):
        add_power(frame.estimates + i * frame.stride, 1, powers + i * bins, bins)
    for channel in range(2):
        memcpy(rest, frame.mix[channel], 2 * bins * sizeof(float))
        for i in range(sources):
            add_scaled(frame.estimates + i * frame.stride,
                       -(frame.sines[i] if channel else frame.cosines[i]), rest, 2 * bins)
        add_power(rest, AMBIENCE_WEIGHT, powers + sources * bins, bins)


cdef void filter_sources(const PannedFrame* frame, const float* before, const float* powers,
                         const float* after, float* scratch) noexcept nogil:
    cdef int sources = frame.sources, bins = frame.bins, i
    cdef float* variances = scratch
    cdef float* model = variances + (sources + 1) * bins
    cdef float* white = model + 3 * bins
    cdef float cosine, sine
    to_variance(before, powers, after, variances, (sources + 1) * bins)
    memset(model, 0, 3 * bins * sizeof(float))
    for i in range(sources):
        cosine, sine = frame.cosines[i], frame.sines[i]
        add_scaled(variances + i * bins, cosine * cosine, model, bins)
        add_scaled(variances + i * bins, sine * sine, model + bins, bins)
        add_scaled(variances + i * bins, cosine * sine, model + 2 * bins, bins)
    whiten(model, model + bins, model + 2 * bins, variances + sources * bins, frame.mix[0],
           frame.mix[1], white, white + 2 * bins, bins)
    for i in range(sources):
        project(variances + i * bins, frame.cosines[i], frame.sines[i], white, white + 2 * bins,
                frame.estimates + i * frame.stride, bins)
