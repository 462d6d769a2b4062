"""Gains and fades."""

from core cimport pc_clamp


cdef void scale_into(const float* source, float gain, bint add, float* target,
                     size_t count) noexcept nogil:
    cdef size_t i
    if add:
        for i in range(count):
            target[i] += gain * source[i]
    else:
        for i in range(count):
            target[i] = gain * source[i]


cdef void fade_between(const float* wet, const float* dry, int progress, int step, int length,
                       float* target, size_t count) noexcept nogil:
    cdef float share
    cdef size_t i
    for i in range(count):
        share = pc_clamp((progress + step * <float>(i + 1)) / length, 0, 1)
        target[i] = wet[i] * (<float>1 - share) + (dry[i] * share if dry else <float>0)
