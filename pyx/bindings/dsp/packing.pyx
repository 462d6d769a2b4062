"""dsp/packing on arrays."""

from libc.stdint cimport uint8_t

from dsp.packing cimport MOST_PACKED_CHANNELS, Packing, pack_samples

import numpy as np


cdef class Packer:
    cdef Packing packing

    def __cinit__(self, int channels, int bits, int size, bint big_endian, unsigned seed):
        if not 0 < channels <= MOST_PACKED_CHANNELS:
            raise ValueError(f"a packer takes 1 to {MOST_PACKED_CHANNELS} channels")
        if bits not in (0, 16, 24, 32) or not (bits or 32) <= 8 * size <= 32:
            raise ValueError(f"{size} bytes cannot hold samples of {bits or 'float'} bits")
        self.packing.channels, self.packing.bits, self.packing.size = channels, bits, size
        self.packing.big_endian, self.packing.seed = big_endian, seed

    def pack(self, block):
        cdef const float[:, ::1] audio = np.ascontiguousarray(block, np.float32)
        if audio.shape[0] != self.packing.channels:
            raise ValueError(f"this packer takes {self.packing.channels} channels")
        result = np.empty(audio.shape[0] * audio.shape[1] * self.packing.size, np.uint8)
        cdef uint8_t[::1] out = result
        if audio.shape[1]:
            with nogil:
                pack_samples(&self.packing, &audio[0, 0], audio.shape[1], &out[0])
        return result
