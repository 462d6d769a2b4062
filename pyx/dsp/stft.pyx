"""The streaming STFT."""

from libc.math cimport cos, fabs, log, sin

from core cimport (
    PC_PI, pc_arena, pc_in, pc_out, pc_rfft_create, pc_rfft_forward, pc_rfft_inverse,
    pc_ring_prepare, pc_ring_push, pc_ring_view, pc_state, pc_table,
)


cdef Spectrum spectrum_create(pc_arena* arena, int bins) noexcept nogil:
    return Spectrum(pc_state(arena, bins), pc_state(arena, bins))


cdef int frame_length(double sample_rate, double milliseconds) noexcept nogil:
    cdef double wanted = sample_rate * milliseconds / 1000
    cdef int best = 128, octave, multiple
    for octave in range(5, 20):
        for multiple in range(4, 7):
            if fabs(log((multiple << octave) / wanted)) < fabs(log(best / wanted)):
                best = multiple << octave
    return best


cdef void draw_skewed_windows(Stft* stft) noexcept nogil:
    """Their product is a Hann window over the newest two hops."""
    cdef int hop = stft.hop, rise = stft.frame - hop, i
    cdef double value, product
    for i in range(stft.frame):
        value = sin(PC_PI / 2 * i / rise) ** 2 if i < rise else cos(PC_PI / 2 * (i - rise) / hop)
        product = cos(PC_PI / 2 * (i - rise) / hop) ** 2
        stft.analysis_window[i] = value
        stft.synthesis_window[i] = product / (value * stft.frame) if i > rise - hop else 0


cdef void stft_prepare(Stft* stft, pc_arena* arena, int frame, int hop, int inputs, int outputs,
                       Window window) noexcept nogil:
    cdef int channel, phase, i
    cdef double value, power
    stft.frame = frame
    stft.hop = hop
    stft.bins = frame // 2 + 1
    stft.delay = hop if window == SKEWED else frame - hop
    stft.plan = pc_rfft_create(arena, frame)
    stft.analysis_window = pc_table(arena, frame)
    stft.synthesis_window = pc_table(arena, frame)
    stft.scratch = pc_table(arena, frame)
    stft.overlap = pc_state(arena, <size_t>outputs * frame)
    for channel in range(inputs):
        pc_ring_prepare(&stft.history[channel], arena, frame)
    if arena.failed:
        return
    if window == SKEWED:
        draw_skewed_windows(stft)
        return
    for i in range(frame):
        value = sin(PC_PI * i / frame)
        stft.analysis_window[i] = value * value if window == HANN else value
    for phase in range(hop):
        power = 0
        for i in range(frame // hop):
            value = stft.analysis_window[phase + i * hop]
            power += value * value
        for i in range(frame // hop):
            value = stft.analysis_window[phase + i * hop]
            stft.synthesis_window[phase + i * hop] = value / (power * frame)


cdef inline void multiply(pc_in a, pc_in b, pc_out product, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        product[i] = a[i] * b[i]


cdef inline void multiply_add(pc_in a, pc_in b, pc_in addend, pc_out result,
                              int count) noexcept nogil:
    cdef int i
    for i in range(count):
        result[i] = a[i] * b[i] + addend[i]


cdef void stft_analyse(Stft* stft, int channel, const float* samples, float* re,
                       float* im) noexcept nogil:
    pc_ring_push(&stft.history[channel], samples, stft.hop)
    multiply(pc_ring_view(&stft.history[channel]), stft.analysis_window, stft.scratch, stft.frame)
    pc_rfft_forward(stft.plan, stft.scratch, re, im)


cdef void stft_synthesise(Stft* stft, int channel, const float* re, const float* im,
                          float* samples) noexcept nogil:
    cdef float* overlap = stft.overlap + <size_t>channel * stft.frame
    cdef int hop = stft.hop, unused = stft.frame - hop - stft.delay, part, start
    pc_rfft_inverse(stft.plan, re, im, stft.scratch)
    # Each sum lands one hop earlier than it was read. The overlap's last hop stays silent.
    for part in range(stft.delay // hop + 1):
        start = unused + part * hop
        multiply_add(stft.scratch + start, stft.synthesis_window + start, overlap + start,
                     overlap + start - hop if part else samples, hop)


cdef const float* stft_delayed(const Stft* stft, int channel) noexcept nogil:
    return pc_ring_view(&stft.history[channel]) + stft.frame - stft.hop - stft.delay


cdef void to_pairs(pc_in re, pc_in im, pc_out pairs, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        pairs[2 * i] = re[i]
        pairs[2 * i + 1] = im[i]


cdef void from_pairs(pc_in pairs, pc_out re, pc_out im, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        re[i] = pairs[2 * i]
        im[i] = pairs[2 * i + 1]
