# The output stage of every effect that splits its input into a part and the rest.
#
# The rest is the input minus the part, so the two add up exactly, with one inverse transform.

from libc.string cimport memcpy

from core cimport pc_control, pc_hop, pc_in, pc_out


cdef inline void _blend(pc_in part, pc_in whole, const pc_control* part_gain,
                        const pc_control* rest_gain, pc_out output, int count) noexcept nogil:
    cdef float whole_start = rest_gain.previous
    cdef float part_start = part_gain.previous - whole_start
    cdef float whole_step = (rest_gain.value - whole_start) / count
    cdef float part_step = (part_gain.value - rest_gain.value - part_start) / count
    cdef int i
    for i in range(count):
        output[i] = ((whole_start + whole_step * <float>i) * whole[i]
                     + (part_start + part_step * <float>i) * part[i])


cdef inline void _subtract(pc_in whole, pc_in part, pc_out rest, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        rest[i] = whole[i] - part[i]


# Writes one of `channels` to the main output, and to the two ports: the part, then the rest.
cdef inline void write_split(const pc_hop* hop, int channel, int channels, const float* part,
                             const float* whole, const pc_control* part_gain,
                             const pc_control* rest_gain) noexcept nogil:
    _blend(part, whole, part_gain, rest_gain, hop.output[channel], hop.length)
    if hop.ports != NULL:
        memcpy(hop.ports[channel], part, hop.length * sizeof(float))
        _subtract(whole, part, hop.ports[channels + channel], hop.length)
