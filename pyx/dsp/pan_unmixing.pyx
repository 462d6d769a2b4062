"""Unmixes more panned sources than there are channels, one bin at a time.

A source's gains are (cos, sin) of its pan angle. Spectra are read as (re, im) pairs.
"""

from libc.string cimport memcpy, memset

from plugincore._native.core cimport (
    pc_denormals_off,
    pc_denormals_restore,
    pc_exp,
    pc_in,
    pc_log,
    pc_max,
    pc_min,
    pc_out,
)

import numpy as np

cdef float AMBIENCE_PRIOR = 0.5  # the odds of one source in ambience against a given pair
cdef float AMBIENCE_WEIGHT = 0.25  # under 1/2 per channel, so that errors drain into the sources
cdef float CONTRAST = 0.85  # variances are powers raised to this, as estimates overstate them
cdef float NEIGHBOURS = 0.3  # the weight of the frames on either side
cdef float SILENCE = 1e-30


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


def likeliest_pairs(spectra, const float[:, :, ::1] covariance, const float[:, ::1] gains):
    cdef const float[:, :, ::1] mix = spectra.view(np.float32)
    cdef int sources = gains.shape[1], bins = covariance.shape[2], i, j
    cdef Py_ssize_t t, frames = covariance.shape[1]
    if spectra.shape != (2, frames, bins) or covariance.shape[0] != 3 or gains.shape[0] != 2:
        raise ValueError("the spectra, their covariance and the gains do not match")
    result = np.empty((sources, frames, bins), np.complex64)
    cdef float[:, :, ::1] found = result.view(np.float32)
    cdef float[:, ::1] shares = np.empty((sources, bins), np.float32)
    cdef float[:, ::1] votes = np.empty((2 * sources + 1, bins), np.float32)
    cdef float* total = &votes[2 * sources, 0]
    cdef float determinant
    with nogil:
        mode = pc_denormals_off()
        for t in range(frames):
            memset(&votes[0, 0], 0, (2 * sources + 1) * bins * sizeof(float))
            for i in range(sources):
                null_shares(&covariance[0, t, 0], &covariance[1, t, 0], &covariance[2, t, 0],
                            gains[0, i], gains[1, i], &shares[i, 0], bins)
            for i in range(sources):
                vote_alone(&shares[i, 0], gains[0, i], gains[1, i], &votes[2 * i, 0],
                           &votes[2 * i + 1, 0], total, bins)
                for j in range(sources):
                    if j != i:
                        determinant = gains[0, i] * gains[1, j] - gains[1, i] * gains[0, j]
                        vote_pair(&shares[i, 0], &shares[j, 0], determinant,
                                  gains[1, j] / determinant, -gains[0, j] / determinant,
                                  &votes[2 * i, 0], &votes[2 * i + 1, 0], total, bins)
            for i in range(sources):
                apply_votes(&votes[2 * i, 0], &votes[2 * i + 1, 0], total, &mix[0, t, 0],
                            &mix[1, t, 0], &found[i, t, 0], bins)
        pc_denormals_restore(mode)
    return result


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


cdef void measure(const float[:, :, ::1] mix, const float[:, :, ::1] estimates,
                  const float[:, ::1] gains, Py_ssize_t t, float* rest,
                  float* powers) noexcept nogil:
    """Add up frame t's power in each source, and after them in what they leave of the mix."""
    cdef int sources = gains.shape[1], bins = mix.shape[2] // 2, channel, i
    for i in range(sources):
        add_power(&estimates[i, t, 0], 1, powers + i * bins, bins)
    for channel in range(2):
        memcpy(rest, &mix[channel, t, 0], 2 * bins * sizeof(float))
        for i in range(sources):
            add_scaled(&estimates[i, t, 0], -gains[channel, i], rest, 2 * bins)
        add_power(rest, AMBIENCE_WEIGHT, powers + sources * bins, bins)


def refine(spectra, source_spectra, const float[:, ::1] gains):
    cdef const float[:, :, ::1] mix = spectra.view(np.float32)
    cdef float[:, :, ::1] estimates = source_spectra.view(np.float32)
    cdef int sources = gains.shape[1], bins = mix.shape[2] // 2, i
    cdef Py_ssize_t t, frames = mix.shape[1]
    if source_spectra.shape != (sources, frames, bins) or not mix.shape[0] == gains.shape[0] == 2:
        raise ValueError("the spectra, the sources and the gains do not match")
    cdef float[:, ::1] powers = np.zeros((3, (sources + 1) * bins), np.float32)  # a ring of frames
    cdef float[:, ::1] variances = np.empty((sources + 1, bins), np.float32)
    cdef float[:, ::1] model = np.empty((3, bins), np.float32)
    cdef float[:, ::1] white = np.empty((2, 2 * bins), np.float32)
    with nogil:
        mode = pc_denormals_off()
        for t in range(-1, frames):
            memset(&powers[(t + 1) % 3, 0], 0, powers.shape[1] * sizeof(float))
            if t + 1 < frames:
                measure(mix, estimates, gains, t + 1, &white[0, 0], &powers[(t + 1) % 3, 0])
            if t < 0:
                continue
            to_variance(&powers[(t + 2) % 3, 0], &powers[t % 3, 0], &powers[(t + 1) % 3, 0],
                        &variances[0, 0], powers.shape[1])
            memset(&model[0, 0], 0, 3 * bins * sizeof(float))
            for i in range(sources):
                add_scaled(&variances[i, 0], gains[0, i] * gains[0, i], &model[0, 0], bins)
                add_scaled(&variances[i, 0], gains[1, i] * gains[1, i], &model[1, 0], bins)
                add_scaled(&variances[i, 0], gains[0, i] * gains[1, i], &model[2, 0], bins)
            whiten(&model[0, 0], &model[1, 0], &model[2, 0], &variances[sources, 0],
                   &mix[0, t, 0], &mix[1, t, 0], &white[0, 0], &white[1, 0], bins)
            for i in range(sources):
                project(&variances[i, 0], gains[0, i], gains[1, i], &white[0, 0], &white[1, 0],
                        &estimates[i, t, 0], bins)
        pc_denormals_restore(mode)
