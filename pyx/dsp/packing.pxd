# Planar floats as the interleaved bytes of a file: dither, rounding and byte order.

from libc.stdint cimport uint8_t, uint32_t

cdef enum:
    MOST_PACKED_CHANNELS = 256


cdef struct Packing:
    int channels
    int bits  # to round to; 0 keeps floats
    int size  # bytes of a sample: 2, 3 or 4
    bint big_endian
    uint32_t seed
    uint32_t position
    # At 16 bits a channel gets triangular dither, from its first sample that needs rounding. So a
    # copy stays a copy, and a silent channel stays silent.
    bint is_dithered[MOST_PACKED_CHANNELS]


# `audio` holds `frames` finite samples of one channel after another.
cdef extern void pack_samples(Packing* self, const float* audio, size_t frames,
                              uint8_t* out) noexcept nogil
