# One frame at a time. A source's gains are (cos, sin) of its pan angle.

cdef struct PannedFrame:
    int sources
    int bins
    const float* cosines
    const float* sines
    const float* mix[2]  # spectra are (re, im) pairs
    float* estimates
    Py_ssize_t stride  # between one source's estimate and the next's


# Writes the estimates from the local left power, right power and cross-product. `scratch` has
# 3 * sources + 1 rows of bins.
cdef extern void vote_on_pairs(const PannedFrame* frame, const float* left, const float* right,
                               const float* cross, float* scratch) noexcept nogil

# Adds up the power in each estimate, and after them in what they leave of the mix. `rest` has room
# for one spectrum.
cdef extern void measure_sources(const PannedFrame* frame, float* rest,
                                 float* powers) noexcept nogil

# Replaces the estimates, given such powers for three frames. `scratch` has sources + 8 rows.
cdef extern void filter_sources(const PannedFrame* frame, const float* before, const float* powers,
                                const float* after, float* scratch) noexcept nogil
