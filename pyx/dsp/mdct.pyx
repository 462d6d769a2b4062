"""The MDCT and MDST, as a fold to half the frame and a type-IV transform by a quarter-frame FFT."""

from libc.math cimport cos, sin
from libc.string cimport memset

from core cimport (
    PC_PI, pc_arena, pc_dot, pc_fft_create, pc_fft_forward, pc_in, pc_out, pc_ring_prepare,
    pc_ring_push, pc_ring_view, pc_state, pc_table,
)

# The two transforms differ only in the sign with which they mirror the frame.
cdef const float COSINE = -1
cdef const float SINE = 1


cdef void mdct_prepare(Mdct* mdct, pc_arena* arena, int hop, int inputs,
                       int outputs) noexcept nogil:
    cdef int half = hop // 2, n
    cdef double scale = (2.0 / hop) ** 0.25  # each twiddle is applied twice
    mdct.hop = hop
    mdct.plan = pc_fft_create(arena, half)
    mdct.rise = pc_table(arena, hop)
    mdct.fall = pc_table(arena, hop)
    mdct.twiddle_re = pc_table(arena, half)
    mdct.twiddle_im = pc_table(arena, half)
    mdct.folded = pc_table(arena, hop)
    mdct.unfolded = pc_table(arena, hop)
    for n in range(4):
        mdct.scratch[n] = pc_table(arena, half)
    for n in range(inputs):
        pc_ring_prepare(&mdct.history[n], arena, 2 * hop)
    mdct.overlap = pc_state(arena, outputs * hop)
    if arena.failed:
        return
    for n in range(hop):
        mdct.rise[n] = mdct.fall[hop - 1 - n] = sin(PC_PI * (n + 0.5) / (2 * hop))
    for n in range(half):
        mdct.twiddle_re[n] = scale * cos(PC_PI * (n + 0.125) / hop)
        mdct.twiddle_im[n] = -scale * sin(PC_PI * (n + 0.125) / hop)


cdef inline void deal(pc_in values, pc_out even, pc_out odd, int half) noexcept nogil:
    cdef int n
    for n in range(half):
        even[n] = values[2 * n]
        odd[n] = values[2 * n + 1]


cdef inline void reverse(pc_in values, pc_out backwards, int half) noexcept nogil:
    cdef int n
    for n in range(half):
        backwards[n] = values[half - 1 - n]


cdef inline void rotate(pc_out re, pc_out im, pc_in by_re, pc_in by_im, int half) noexcept nogil:
    cdef int n
    for n in range(half):
        re[n], im[n] = re[n] * by_re[n] - im[n] * by_im[n], re[n] * by_im[n] + im[n] * by_re[n]


cdef inline void gather(pc_in even, pc_in odd_backwards, float sign, pc_out values,
                        int half) noexcept nogil:
    cdef int n
    for n in range(half):
        values[2 * n] = even[n]
        values[2 * n + 1] = sign * odd_backwards[half - 1 - n]


cdef void type_four(Mdct* mdct, const float* values, float kind, float* result) noexcept nogil:
    """The orthonormal DCT-IV or DST-IV. Each is its own inverse."""
    cdef int half = mdct.hop // 2
    cdef float* re = mdct.scratch[0]
    cdef float* im = mdct.scratch[1]
    deal(values, re, mdct.scratch[2], half)
    reverse(mdct.scratch[2], im, half)
    if kind == SINE:
        re, im = im, re
    rotate(re, im, mdct.twiddle_re, mdct.twiddle_im, half)
    pc_fft_forward(mdct.plan, re, im, mdct.scratch[2], mdct.scratch[3])
    rotate(mdct.scratch[2], mdct.scratch[3], mdct.twiddle_re, mdct.twiddle_im, half)
    gather(mdct.scratch[2], mdct.scratch[3], kind, result, half)


cdef void fold(pc_in older, pc_in newer, pc_in rise, pc_in fall, float kind, pc_out folded,
               int half) noexcept nogil:
    cdef int n, last = 2 * half - 1
    for n in range(half):
        folded[n] = kind * newer[half - 1 - n] * rise[half + n] - newer[half + n] * fall[half + n]
    for n in range(half):
        folded[half + n] = older[n] * rise[n] + kind * older[last - n] * fall[n]


cdef void mdct_analyse(Mdct* mdct, int channel, const float* samples, float* cosines,
                       float* sines) noexcept nogil:
    pc_ring_push(&mdct.history[channel], samples, mdct.hop)
    cdef const float* frame = pc_ring_view(&mdct.history[channel])
    fold(frame, frame + mdct.hop, mdct.rise, mdct.fall, COSINE, mdct.folded, mdct.hop // 2)
    type_four(mdct, mdct.folded, COSINE, cosines)
    if sines != NULL:
        fold(frame, frame + mdct.hop, mdct.rise, mdct.fall, SINE, mdct.folded, mdct.hop // 2)
        type_four(mdct, mdct.folded, SINE, sines)


cdef void add_unfolded(pc_in folded, float kind, pc_out older, pc_out newer,
                       int half) noexcept nogil:
    """The transpose of `fold`, less its window."""
    cdef int n, last = 2 * half - 1
    for n in range(half):
        older[n] += folded[half + n]
        newer[n] += kind * folded[half - 1 - n]
    for n in range(half):
        older[half + n] += kind * folded[last - n]
        newer[half + n] -= folded[n]


cdef void overlap_add(pc_out older, pc_in newer, pc_in rise, pc_in fall, float weight,
                      pc_out overlap, int hop) noexcept nogil:
    cdef int n
    for n in range(hop):
        older[n] = overlap[n] + weight * rise[n] * older[n]
        overlap[n] = weight * fall[n] * newer[n]


cdef void mdct_synthesise(Mdct* mdct, int channel, const float* cosines, const float* sines,
                          float* samples) noexcept nogil:
    cdef int hop = mdct.hop
    memset(samples, 0, hop * sizeof(float))
    memset(mdct.unfolded, 0, hop * sizeof(float))
    type_four(mdct, cosines, COSINE, mdct.folded)
    add_unfolded(mdct.folded, COSINE, samples, mdct.unfolded, hop // 2)
    if sines != NULL:
        type_four(mdct, sines, SINE, mdct.folded)
        add_unfolded(mdct.folded, SINE, samples, mdct.unfolded, hop // 2)
    overlap_add(samples, mdct.unfolded, mdct.rise, mdct.fall, 1 if sines == NULL else 0.5,
                mdct.overlap + channel * hop, hop)


cdef const float* mdct_delayed(const Mdct* mdct, int channel) noexcept nogil:
    return pc_ring_view(&mdct.history[channel])


cdef void band_energies(const Mdct* mdct, const float* cosines, const float* sines,
                        const int* edges, int bands, float* energies) noexcept nogil:
    cdef int band, first, count
    cdef float energy
    for band in range(bands):
        first, count = edges[band], edges[band + 1] - edges[band]
        energy = pc_dot(cosines + first, cosines + first, count)
        if sines != NULL:
            energy = (energy + pc_dot(sines + first, sines + first, count)) / 2
        energies[band] = energy / mdct.hop
