# What the wrappers of the kernels share.

from core cimport pc_arena, pc_weights


cdef inline pc_weights weights_in(bytes packed):
    """The bytes must outlive whatever reads them in place."""
    return pc_weights(<const char*>packed, len(packed))


cdef inline int check_prepared(const pc_arena* arena, str what) except -1:
    if arena.failed and arena.complaint[0]:
        raise ValueError(f"these weights do not fit {what}: {arena.complaint.decode()}")
    if arena.failed:
        raise MemoryError(f"not enough memory for {what}")
    return 0
