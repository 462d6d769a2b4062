# csrc/core/lanes.h, for loops that no compiler vectorises by itself.
# Cython takes a vector for a float.

cdef extern from "lanes.h" nogil:
    enum: PC_LANES
    ctypedef float pc_lanes
    pc_lanes pc_load(const float* source)
    void pc_store(float* target, pc_lanes lanes)
    void pc_transpose(pc_lanes* rows)
