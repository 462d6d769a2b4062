"""A delay and a channel router: the plainest engine, for testing hosts and the bridge.

Its data is the hop, the delay, and then the input that feeds each output.
"""

from plugincore._native.core cimport (
    PC_MOST_CHANNELS,
    export_algorithm,
    pc_algorithm,
    pc_control,
    pc_control_named,
    pc_hop,
    pc_ring,
    pc_ring_prepare,
    pc_ring_push,
    pc_ring_view,
    pc_setup,
)


cdef struct Delay:
    int channels
    int sources[PC_MOST_CHANNELS]
    pc_ring lines[PC_MOST_CHANNELS]
    const pc_control* gain


cdef void prepare(void* state, pc_setup* setup) noexcept nogil:
    cdef Delay* self = <Delay*>state
    cdef int channel
    if setup.data_size < <size_t>(2 + setup.out_channels):
        return
    setup.hop = <int>setup.data[0]
    setup.delay = <int>setup.data[1]
    self.channels = setup.out_channels
    self.gain = pc_control_named(setup, "gain_db")
    for channel in range(self.channels):
        self.sources[channel] = <int>setup.data[2 + channel] % setup.channels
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


cdef pc_algorithm algorithm = pc_algorithm(sizeof(Delay), prepare, NULL, process)
ALGORITHM = export_algorithm(&algorithm)
