"""Streaming convolutions and a gated recurrent unit."""

from libc.stdio cimport snprintf

from core cimport pc_arena, pc_in, pc_max, pc_out, pc_state, pc_table, pc_weights_copy


cdef extern from "layer.h" nogil:
    enum: PC_LAYER_GROUP

    void pc_layer_apply(const float** taps, int tap_count, int inputs, const float* weights,
                        const float* bias, int outputs, int places, float* result)


cdef enum:
    MARGIN = 4  # places; no kernel reaches further
    MOST_TAPS = 9


cdef float* store_take(Store* store, const char* name, int rows, int columns) noexcept nogil:
    return pc_weights_copy(store.weights, store.arena, name, "", rows, columns, columns)


cdef Plane plane_create(pc_arena* arena, int places, int channels, int depth) noexcept nogil:
    cdef float* values = pc_state(arena, depth * (places + 2 * MARGIN) * channels)
    return Plane(values, places, channels, depth, 0)


cdef float* plane_frame(const Plane* plane, int age) noexcept nogil:
    cdef int slot = (plane.newest + age) % plane.depth
    return plane.values + (slot * (plane.places + 2 * MARGIN) + MARGIN) * plane.channels


cdef float* plane_advance(Plane* plane) noexcept nogil:
    plane.newest = (plane.newest + plane.depth - 1) % plane.depth
    return plane_frame(plane, 0)


cdef Layer convolution(Store* store, const char* name, int inputs, int outputs,
                       Reach reach) noexcept nogil:
    cdef Layer layer
    layer.inputs, layer.reach = inputs, reach
    layer.outputs = (outputs + PC_LAYER_GROUP - 1) // PC_LAYER_GROUP * PC_LAYER_GROUP
    layer.weights = pc_weights_copy(store.weights, store.arena, name, ".weight",
                                    reach.frames * reach.places * inputs, outputs, layer.outputs)
    layer.bias = pc_weights_copy(store.weights, store.arena, name, ".bias", 1, outputs,
                                 layer.outputs)
    return layer


cdef Layer dense(Store* store, const char* name, int inputs, int outputs) noexcept nogil:
    return convolution(store, name, inputs, outputs, Reach(1, 1, 1, 1))


cdef void convolve(const Layer* layer, const Plane* plane, float* result) noexcept nogil:
    cdef const float* taps[MOST_TAPS]
    cdef const float* frame
    cdef Reach reach = layer.reach
    cdef int row, column, shift
    for row in range(reach.frames):
        frame = plane_frame(plane, (reach.frames - 1 - row) * reach.frame_step)
        for column in range(reach.places):
            shift = (column - reach.places // 2) * reach.place_step
            taps[row * reach.places + column] = frame + shift * layer.inputs
    pc_layer_apply(taps, reach.frames * reach.places, layer.inputs, layer.weights, layer.bias,
                   layer.outputs, plane.places, result)


cdef void project(const Layer* layer, const float* values, int places,
                  float* result) noexcept nogil:
    pc_layer_apply(&values, 1, layer.inputs, layer.weights, layer.bias, layer.outputs, places,
                   result)


cdef void refine(const Layer* layer, const Plane* plane, float* result) noexcept nogil:
    cdef const float* newest = plane_frame(plane, 0)
    cdef int i
    convolve(layer, plane, result)
    for i in range(plane.places * plane.channels):
        result[i] = newest[i] + pc_max(result[i], 0)


cdef void rectify(float* values, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        values[i] = pc_max(values[i], 0)


cdef inline void add(pc_out values, pc_in addend, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        values[i] += addend[i]


cdef void add_bias(float* values, int places, int channels, const float* bias,
                   int span) noexcept nogil:
    cdef int place
    for place in range(places):
        add(values + place * channels, bias + place // span * channels, channels)


cdef Recurrence recurrence_create(Store* store, const char* name, int inputs,
                                  int units) noexcept nogil:
    cdef Recurrence unit
    cdef char part[64]
    snprintf(part, sizeof(part), "%s.input", name)
    unit.from_input = dense(store, part, inputs, 3 * units)
    snprintf(part, sizeof(part), "%s.memory", name)
    unit.from_memory = dense(store, part, units, 3 * units)
    unit.memory = pc_state(store.arena, units)
    unit.gates = pc_table(store.arena, 6 * units)
    return unit


cdef void recurrence_step(Recurrence* unit, const float* values) noexcept nogil:
    cdef int units = unit.from_memory.inputs, i
    cdef float* heard = unit.gates
    cdef float* recalled = unit.gates + 3 * units
    cdef float recall, keep, fresh
    project(&unit.from_input, values, 1, heard)
    project(&unit.from_memory, unit.memory, 1, recalled)
    for i in range(units):
        recall = logistic(heard[i] + recalled[i])
        keep = logistic(heard[units + i] + recalled[units + i])
        fresh = heard[2 * units + i] + recall * recalled[2 * units + i]
        fresh = <float>2 * logistic(<float>2 * fresh) - <float>1
        unit.memory[i] = fresh + keep * (unit.memory[i] - fresh)
