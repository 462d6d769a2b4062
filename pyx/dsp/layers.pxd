# The parts of a small network that runs one frame at a time: convolutions over past frames and
# neighbouring places (bands or pitches), and a gated recurrent unit.

from libc.stdint cimport int16_t

from plugincore._native.core cimport pc_arena, pc_exp


# Hands out stored weights in order. Asking for too many marks the arena as failed.
cdef struct Store:
    const int16_t* next
    int left
    float step
    pc_arena* arena


# The last `depth` frames of an activation, each `[place][channel]` between margins of zeros.
cdef struct Plane:
    float* values
    int places
    int channels
    int depth
    int newest


# The size of a kernel, and the distance between its taps. It ends at the newest frame.
cdef struct Reach:
    int frames
    int places
    int frame_step
    int place_step


# Outputs are rounded up to a multiple of 16; the extra ones are zero.
cdef struct Layer:
    int inputs
    int outputs
    Reach reach
    float* weights  # [frame][place][input][output]
    float* bias


cdef struct Recurrence:
    Layer from_input
    Layer from_memory
    float* memory
    float* gates


cdef float* store_take(Store* store, int rows, int columns, int stride) noexcept nogil

cdef Plane plane_create(pc_arena* arena, int places, int channels, int depth) noexcept nogil
cdef float* plane_frame(const Plane* plane, int age) noexcept nogil
# Forgets the oldest frame, and returns its storage as the newest.
cdef float* plane_advance(Plane* plane) noexcept nogil

cdef Layer convolution(Store* store, int inputs, int outputs, Reach reach) noexcept nogil
cdef Layer dense(Store* store, int inputs, int outputs) noexcept nogil
cdef void convolve(const Layer* layer, const Plane* plane, float* result) noexcept nogil
cdef void project(const Layer* layer, const float* values, int places, float* result) noexcept nogil
# result = the newest frame + max(its convolution, 0)
cdef void refine(const Layer* layer, const Plane* plane, float* result) noexcept nogil

cdef void rectify(float* values, int count) noexcept nogil
# Adds a row of `bias` to each run of `span` places.
cdef void add_bias(float* values, int places, int channels, const float* bias,
                   int span) noexcept nogil

# As torch.nn.GRU, with as many inputs as units: a multiple of 16.
cdef Recurrence recurrence_create(Store* store, int units) noexcept nogil
cdef void recurrence_step(Recurrence* unit, const float* values) noexcept nogil


cdef inline float logistic(float x) noexcept nogil:
    return <float>1 / (<float>1 + pc_exp(-x))
