# The C core as Cython sees it. Each header in csrc/core documents its own part.

from libc.stdint cimport uint64_t


cdef extern from "vector.h" nogil:
    const double PC_PI

    # Restrict pointers: declare a loop's arrays as arguments of these types, and it vectorises.
    ctypedef const float* pc_in
    ctypedef float* pc_out

    float pc_min(float a, float b)
    float pc_max(float a, float b)
    float pc_clamp(float x, float low, float high)
    float pc_abs(float x)
    float pc_sqrt(float x)
    float pc_exp(float x)
    float pc_log(float x)
    float pc_atan2(float y, float x)
    float pc_dot(const float* a, const float* b, int count)
    float pc_sum(const float* values, int count)
    float pc_largest(const float* values, int count)


cdef extern from "denormals.h" nogil:
    uint64_t pc_denormals_off()
    void pc_denormals_restore(uint64_t mode)


cdef extern from "arena.h" nogil:
    ctypedef struct pc_arena:
        bint failed
        const char* complaint

    void* pc_arena_state(pc_arena* arena, size_t count, size_t size)
    void* pc_arena_table(pc_arena* arena, size_t count, size_t size)
    float* pc_state(pc_arena* arena, size_t count)
    float* pc_table(pc_arena* arena, size_t count)
    void pc_arena_clear(pc_arena* arena)
    void pc_arena_free(pc_arena* arena)


cdef extern from "weights.h" nogil:
    ctypedef struct pc_weights:
        const void* bytes
        size_t size

    void pc_weights_expect(pc_weights weights, pc_arena* arena, const char* name, int version)
    size_t pc_weights_length(pc_weights weights, const char* name, int axis)
    float pc_weights_number(pc_weights weights, const char* name, float otherwise)
    const float* pc_weights_view(pc_weights weights, pc_arena* arena, const char* name,
                                 size_t count)
    float* pc_weights_copy(pc_weights weights, pc_arena* arena, const char* name,
                           const char* suffix, int rows, int columns, int stride)


cdef extern from "ring.h" nogil:
    ctypedef struct pc_ring:
        int length

    void pc_ring_prepare(pc_ring* ring, pc_arena* arena, int length)
    void pc_ring_push(pc_ring* ring, const float* samples, int count)
    const float* pc_ring_view(const pc_ring* ring)


cdef extern from "fft.h" nogil:
    ctypedef struct pc_fft
    ctypedef struct pc_rfft

    bint pc_fft_supports(int size)
    pc_fft* pc_fft_create(pc_arena* arena, int size)
    void pc_fft_forward(pc_fft* plan, const float* re, const float* im, float* to_re, float* to_im)
    void pc_fft_inverse(pc_fft* plan, const float* re, const float* im, float* to_re, float* to_im)
    pc_rfft* pc_rfft_create(pc_arena* arena, int size)
    void pc_rfft_forward(pc_rfft* plan, const float* samples, float* re, float* im)
    void pc_rfft_inverse(pc_rfft* plan, const float* re, const float* im, float* samples)


cdef extern from "engine.h" nogil:
    enum: PC_MOST_CHANNELS

    ctypedef struct pc_control:
        float previous
        float value

    ctypedef struct pc_setup:
        double sample_rate
        int channels
        int out_channels
        int sidechain_channels
        pc_weights data
        pc_arena* arena
        int hop
        int delay

    ctypedef struct pc_hop:
        int length
        const float* const* input
        const float* const* sidechain
        float* const* output
        float* const* ports

    ctypedef struct pc_algorithm:
        size_t state_size
        void (*prepare)(void* state, pc_setup* setup) noexcept nogil
        void (*reset)(void* state) noexcept nogil
        void (*process)(void* state, const pc_hop* hop) noexcept nogil

    const pc_control* pc_control_named(pc_setup* setup, const char* name)
    double pc_option(pc_setup* setup, const char* name)
    pc_weights pc_model(pc_setup* setup, const char* name, int version)
