"""The FFT and the vector arithmetic, so that they can be tested and timed."""

from core cimport pc_atan2, pc_dot, pc_exp, pc_largest, pc_log, pc_sum


cdef void exp_log_atan2(float x, float y, float* results) noexcept nogil:
    results[0], results[1], results[2] = pc_exp(x), pc_log(x), pc_atan2(y, x)


cdef void sum_dot_largest(const float* values, int count, float* results) noexcept nogil:
    results[0], results[1] = pc_sum(values, count), pc_dot(values, values, count)
    results[2] = pc_largest(values, count)
