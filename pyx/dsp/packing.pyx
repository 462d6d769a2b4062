"""Works on tiles that stay in the cache: each channel is rounded as vectors, then scattered."""

from libc.math cimport rintf
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memcpy

from core cimport pc_clamp, pc_in

cdef enum:
    TILE = 512

cdef const float LARGEST_WORD = 2147483520.0  # the last float below 2 ** 31


cdef inline uint32_t scrambled(uint32_t x) noexcept nogil:
    """Noise as a function of a counter, which vectorises and is the same however audio is cut."""
    x = (x ^ x >> 16) * 0x85ebca6bU
    x = (x ^ x >> 13) * 0xc2b2ae35U
    return x ^ x >> 16


cdef int count_exact(pc_in samples, int count) noexcept nogil:
    """How many samples fit 16 bits before the first that does not."""
    cdef int i, misfits = 0
    for i in range(count):
        misfits += rintf(32768 * samples[i]) != 32768 * samples[i]
    for i in range(count if misfits else 0):
        if rintf(32768 * samples[i]) != 32768 * samples[i]:
            return i
    return count


cdef void round_plainly(pc_in samples, int count, int bits, uint32_t* words) noexcept nogil:
    cdef float scale = 1U << bits - 1, top = LARGEST_WORD if bits == 32 else scale - 1
    cdef int i
    for i in range(count):
        words[i] = <uint32_t><int32_t>rintf(pc_clamp(scale * samples[i], -scale, top)) << 32 - bits


cdef void round_dithered(pc_in samples, int count, uint32_t counter,
                         uint32_t* words) noexcept nogil:
    cdef uint32_t noise
    cdef float steps
    cdef int i
    for i in range(count):
        noise = scrambled(counter + i)
        steps = <int32_t>(noise >> 16) - <int32_t>(noise & 0xffff)
        steps = 32768 * samples[i] + steps / 65536
        words[i] = <uint32_t><int32_t>rintf(pc_clamp(steps, -32768, 32767)) << 16


cdef inline void scatter(const uint32_t* words, int count, int size, bint big_endian, int stride,
                         uint8_t* out) noexcept nogil:
    """Store each word's upper `size` bytes. With a constant size and order, that is one move."""
    cdef uint32_t word
    cdef int i, byte
    for i in range(count):
        word = words[i]
        for byte in range(size):
            out[byte] = word >> 8 * (3 - byte if big_endian else 4 - size + byte)
        out += stride


cdef void pack_samples(Packing* self, const float* audio, size_t frames,
                       uint8_t* out) noexcept nogil:
    cdef uint32_t words[TILE]
    cdef int stride = self.channels * self.size, channel, count, exact
    cdef size_t done = 0
    cdef const float* samples
    cdef uint8_t* first
    while done < frames:
        count = min(frames - done, <size_t>TILE)
        for channel in range(self.channels):
            samples, exact = audio + channel * frames + done, count
            if self.bits == 16:
                exact = 0 if self.is_dithered[channel] else count_exact(samples, count)
                self.is_dithered[channel] = exact < count
                round_dithered(samples + exact, count - exact,
                               scrambled(self.seed * MOST_PACKED_CHANNELS + channel + 1)
                               + self.position + exact, words + exact)
            if self.bits:
                round_plainly(samples, exact, self.bits, words)
            else:
                memcpy(words, samples, count * sizeof(float))
            first = out + done * stride + channel * self.size
            if self.big_endian:
                scatter(words, count, self.size, True, stride, first)
            elif self.size == 2:
                scatter(words, count, 2, False, stride, first)
            elif self.size == 3:
                scatter(words, count, 3, False, stride, first)
            else:
                scatter(words, count, 4, False, stride, first)
        done += count
        self.position += count
