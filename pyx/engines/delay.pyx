"""A delay and a channel router: the plainest engine, for testing hosts and the bridge.

Its data are "hop", "delay" and "sources": the input that feeds each output.
"""

from core cimport (
    PC_MOST_CHANNELS, pc_algorithm, pc_control, pc_control_named, pc_hop, pc_ring, pc_ring_prepare,
    pc_ring_push, pc_ring_view, pc_setup, pc_weights_number, pc_weights_view,
)


cdef struct Delay:
    int channels
    int sources[PC_MOST_CHANNELS]
    pc_ring lines[PC_MOST_CHANNELS]
    const pc_control* gain


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef Delay* self = <Delay*>state
    cdef const float* sources = pc_weights_view(setup.data, setup.arena, "sources",
                                                setup.out_channels)
    cdef int channel
    if sources == NULL:
        return
    setup.hop = <int>pc_weights_number(setup.data, "hop", 0)
    setup.delay = <int>pc_weights_number(setup.data, "delay", 0)
    self.channels = setup.out_channels
    self.gain = pc_control_named(setup, "gain_db")
    for channel in range(self.channels):
        self.sources[channel] = <int>sources[channel] % setup.channels
        pc_ring_prepare(&self.lines[channel], setup.arena, setup.delay + setup.hop)


cdef void process(void* state, const pc_hop* hop) noexcept nogil:
    cdef Delay* self = <Delay*>state
    cdef float step = (self.gain.value - self.gain.previous) / hop.length
    cdef const float* delayed
    cdef int channel, i
    for channel in range(self.channels):
        pc_ring_push(&self.lines[channel], hop.input[self.sources[channel]], hop.length)
        delayed = pc_ring_view(&self.lines[channel])
        for i in range(hop.length):
            hop.output[channel][i] = (self.gain.previous + step * i) * delayed[i]


cdef public pc_algorithm delay() noexcept nogil:
    return pc_algorithm(sizeof(Delay), prepare, NULL, process)
