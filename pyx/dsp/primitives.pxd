# The inline arithmetic of vector.h as this instruction set compiles it, so that it can be tested.

cdef extern void exp_log_atan2(float x, float y, float* results) noexcept nogil
cdef extern void sum_dot_largest(const float* values, int count, float* results) noexcept nogil
