# One frequency bin at a time. Complex values are (re, im) pairs.

cdef struct Products:  # rows of frames, which zeros pad to whole vectors
    int size
    int frames
    int padded
    float* z  # [size][real, imaginary]
    float* rows  # [size][size]
    float* spare  # one row


# Takes a bin's `spectra[size][frames]`.
cdef extern void products_load(Products* self, const float* spectra) noexcept nogil

# Writes the weighted sum of z z^H over the frames.
cdef extern void products_scatter(Products* self, const float* weights, float* shape) noexcept nogil

# Writes each frame's log likelihood under a shape B, and 1 / (z^H B^-1 z).
cdef extern void products_score(Products* self, const float* shape, float* scores,
                                float* closeness) noexcept nogil

# Turns log `scores[bin][source][frame]` into shares. `scratch` is 2 * sources + 2 rows of zeros.
cdef extern void share_scores(float* scores, const float* shares, int bins, int sources, int frames,
                              int band_radius, int near_radius, float* scratch) noexcept nogil
