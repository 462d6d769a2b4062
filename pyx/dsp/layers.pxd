# The parts of a small network that runs one frame at a time: convolutions over past frames and
# neighbouring places (bands or pitches), and a gated recurrent unit.

from core cimport pc_arena, pc_exp, pc_weights


# Where layers load from. A layer NAME is the tensors NAME.weight, shaped [inputs, outputs] or
# [frames, places, inputs, outputs], and NAME.bias. The caller checks `arena.failed`.
cdef struct Store:
    pc_weights weights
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


cdef extern float* store_take(Store* store, const char* name, int rows, int columns) noexcept nogil

cdef extern Plane plane_create(pc_arena* arena, int places, int channels, int depth) noexcept nogil
cdef extern float* plane_frame(const Plane* plane, int age) noexcept nogil
# Forgets the oldest frame, and returns its storage as the newest.
cdef extern float* plane_advance(Plane* plane) noexcept nogil

cdef extern Layer convolution(Store* store, const char* name, int inputs, int outputs,
                              Reach reach) noexcept nogil
cdef extern Layer dense(Store* store, const char* name, int inputs, int outputs) noexcept nogil
cdef extern void convolve(const Layer* layer, const Plane* plane, float* result) noexcept nogil
cdef extern void project(const Layer* layer, const float* values, int places,
                         float* result) noexcept nogil
# result = the newest frame + max(its convolution, 0)
cdef extern void refine(const Layer* layer, const Plane* plane, float* result) noexcept nogil

cdef extern void rectify(float* values, int count) noexcept nogil
# Adds a row of `bias` to each run of `span` places.
cdef extern void add_bias(float* values, int places, int channels, const float* bias,
                          int span) noexcept nogil

# As torch.nn.GRU, from the layers NAME.input and NAME.memory. `units` is a multiple of 16.
cdef extern Recurrence recurrence_create(Store* store, const char* name, int inputs,
                                         int units) noexcept nogil
cdef extern void recurrence_step(Recurrence* unit, const float* values) noexcept nogil


cdef inline float logistic(float x) noexcept nogil:
    return <float>1 / (<float>1 + pc_exp(-x))
