# Sums of single channels, for a graph's routing. No output overlaps an input.

# target = gain * source, or with `add`, target += gain * source
cdef extern void scale_into(const float* source, float gain, bint add, float* target,
                            size_t count) noexcept nogil

# A straight fade over `length` samples, of which `progress` are done. Each sample adds `step` to
# that, which is 1 toward `dry` and -1 toward `wet`. A NULL `dry` is silence.
cdef extern void fade_between(const float* wet, const float* dry, int progress, int step,
                              int length, float* target, size_t count) noexcept nogil
