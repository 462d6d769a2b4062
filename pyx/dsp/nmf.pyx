"""Non-negative matrix factorisation that fits only the entries it is told to trust."""

from core cimport pc_in, pc_max, pc_out


cdef void nmf_ratio(pc_in weighted, pc_out model, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        model[i] = weighted[i] / (model[i] + <float>1e-9)


cdef void nmf_update(pc_out factor, pc_in wanted, pc_in trusted, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        factor[i] = pc_max(
            factor[i] * (wanted[i] + <float>1e-9) / (trusted[i] + <float>1e-9), <float>1e-12
        )
