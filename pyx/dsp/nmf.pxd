# The steps of a multiplicative update that lie between its matrix products.

from core cimport pc_in, pc_out

# Replaces the model by the weighted magnitudes over it.
cdef extern void nmf_ratio(pc_in weighted, pc_out model, Py_ssize_t count) noexcept nogil

# A value that no trusted entry bears on stays as it is.
cdef extern void nmf_update(pc_out factor, pc_in wanted, pc_in trusted,
                            Py_ssize_t count) noexcept nogil
