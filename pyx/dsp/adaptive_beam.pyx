"""A running covariance and its solution, for a vector's worth of bins at a time."""

from libc.math cimport exp
from libc.string cimport memcpy, memset

from core cimport (
    pc_control_named, pc_hop, pc_in, pc_out, pc_setup, pc_state, pc_table, pc_weights_number,
    pc_weights_view,
)
from dsp.lanes cimport PC_LANES, pc_lanes, pc_load, pc_store
from dsp.stft cimport SINE, frame_length, stft_analyse, stft_prepare, stft_synthesise


cdef struct Complex:
    pc_lanes re
    pc_lanes im


cdef const double FRAME_MS = 85
cdef const float LEAST_LOADING = 1e-20  # keeps silence solvable


cdef void beam_prepare(Beam* self, pc_setup* setup) noexcept nogil:
    cdef int frame = frame_length(setup.sample_rate, FRAME_MS), count = setup.channels
    cdef size_t stride
    self.positions = pc_weights_view(setup.data, setup.arena, "positions", 3 * count)
    self.facing_degrees = pc_weights_number(setup.data, "facing", 0)
    self.reference = <int>pc_weights_number(setup.data, "reference", 0)
    if self.positions == NULL or not 0 <= self.reference < count:
        return
    self.slices = 1 if count <= 10 else 4 if count <= 16 else 8
    setup.hop = frame // 2 // self.slices
    setup.delay = frame + (self.slices - 2) * setup.hop
    stft_prepare(&self.stft, setup.arena, frame, frame // 2, count, 1, SINE)
    self.incoming = pc_state(setup.arena, count * self.stft.hop)
    self.outgoing = pc_state(setup.arena, self.stft.hop)
    self.microphones = count
    self.spacing_hz = setup.sample_rate / frame
    self.hop_ms = 1000 * self.stft.hop / setup.sample_rate
    self.adaptation = pc_control_named(setup, "adaptation_ms")
    self.stride = stride = (self.stft.bins + PC_LANES - 1) // PC_LANES * PC_LANES
    self.re = pc_state(setup.arena, count * stride)
    self.im = pc_state(setup.arena, count * stride)
    self.weight = pc_state(setup.arena, stride)
    self.target_re = pc_state(setup.arena, count * stride)
    self.target_im = pc_state(setup.arena, count * stride)
    self.out_re = pc_table(setup.arena, stride)
    self.out_im = pc_table(setup.arena, stride)
    self.response = pc_table(setup.arena, stride)
    self.leverage = pc_table(setup.arena, stride)
    self.covariance = pc_state(setup.arena, count * (count + 1) * stride)
    self.factor = pc_table(setup.arena, 2 * (count + 3) * count * PC_LANES)


cdef void beam_reset(Beam* self) noexcept nogil:
    self.filled = 0


cdef inline void add_power(pc_in re, pc_in im, pc_out power, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        power[k] += re[k] * re[k] + im[k] * im[k]


cdef void analyse(Beam* self) noexcept nogil:
    cdef int m, row
    memset(self.weight, 0, self.stride * sizeof(float))
    for m in range(self.microphones):
        row = m * self.stride
        stft_analyse(&self.stft, m, self.incoming + m * self.stft.hop, self.re + row, self.im + row)
        add_power(self.re + row, self.im + row, self.weight, self.stride)


cdef inline int slice_start(const Beam* self, int part) noexcept nogil:
    """Early slices are narrower, since the transforms and the scan of directions fall to them."""
    cdef int blocks = self.stride // PC_LANES, slices = self.slices
    return blocks * part * (slices + part) // (2 * slices * slices) * PC_LANES


cdef void beam_process(Beam* self, const pc_hop* hop, SliceFilter filter_slice,
                       void* effect) noexcept nogil:
    cdef int m, part
    cdef size_t size = hop.length * sizeof(float)
    for m in range(self.microphones):
        memcpy(self.incoming + m * self.stft.hop + self.filled * hop.length, hop.input[m], size)
    part = self.filled = (self.filled + 1) % self.slices
    if part == 0:
        analyse(self)
    filter_slice(effect, slice_start(self, part), slice_start(self, part + 1))
    if part == self.slices - 1:
        stft_synthesise(&self.stft, 0, self.out_re, self.out_im, self.outgoing)
    memcpy(hop.output[0], self.outgoing + (part + 1) % self.slices * hop.length, size)


cdef float beam_memory(const Beam* self) noexcept nogil:
    return exp(-self.hop_ms / self.adaptation.value)


cdef inline void track(Complex* covariance, const Complex* x, pc_lanes weight, float memory,
                       Complex* matrix, int count) noexcept nogil:
    """Update the packed lower triangle, and copy it to the rows of `matrix`.

    What is kept is the conjugate of R: see `beam_filter`.
    """
    cdef pc_lanes re, im
    cdef int i, j
    for i in range(count):
        re, im = weight * x[i].re, weight * x[i].im
        for j in range(i + 1):
            covariance.re = memory * covariance.re + re * x[j].re + im * x[j].im
            covariance.im = memory * covariance.im + re * x[j].im - im * x[j].re
            matrix[i * count + j] = covariance[0]
            covariance += 1


cdef inline void eliminate(Complex* matrix, Complex* scaled, pc_lanes one,
                           int count) noexcept nogil:
    """Factor as L D L^H in place: L D below the diagonal, and 1 / D on it.

    Two more rows follow the square. Going on through them is their forward substitution.
    """
    cdef Complex* pivot_row
    cdef Complex* row
    cdef pc_lanes re, im
    cdef int i, j, k
    for j in range(count):
        pivot_row = matrix + j * count
        for k in range(j):
            scaled[k].re = pivot_row[k].re * matrix[k * count + k].re
            scaled[k].im = pivot_row[k].im * matrix[k * count + k].re
        for i in range(j, count + 2):
            row = matrix + i * count
            re, im = row[j].re, row[j].im
            for k in range(j):
                re = re - row[k].re * scaled[k].re - row[k].im * scaled[k].im
                im = im - row[k].im * scaled[k].re + row[k].re * scaled[k].im
            row[j].re, row[j].im = re, im
        pivot_row[j].re = one / pivot_row[j].re


cdef void beam_filter(Beam* self, float memory, float loading, int first, int last) noexcept nogil:
    # Rows x^T and b^T under the conjugate of R come out as (L^-1 x)^T and (L^-1 b)^T, and their
    # product over D is the answer. The filter itself is never formed.
    cdef int count = self.microphones, triangle = count * (count + 1) // 2, block, k, m
    cdef Complex* covariance = <Complex*>self.covariance
    cdef Complex* matrix = <Complex*>self.factor
    cdef Complex* x = matrix + count * count
    cdef Complex* b = x + count
    cdef float silence[PC_LANES]
    cdef pc_lanes zero, trace, scale, re, im, response, leverage
    memset(silence, 0, sizeof(silence))
    zero = pc_load(silence)
    for block in range(first // PC_LANES, last // PC_LANES):
        k = block * PC_LANES
        for m in range(count):
            x[m].re = pc_load(self.re + m * self.stride + k)
            x[m].im = pc_load(self.im + m * self.stride + k)
            b[m].re = pc_load(self.target_re + m * self.stride + k)
            b[m].im = pc_load(self.target_im + m * self.stride + k)
        track(covariance + block * triangle, x, pc_load(self.weight + k), memory, matrix, count)
        trace = re = im = response = leverage = zero
        for m in range(count):
            trace += matrix[m * count + m].re
        for m in range(count):
            matrix[m * count + m].re += trace * (loading / <float>count) + LEAST_LOADING
        eliminate(matrix, b + count, zero + <float>1, count)
        for m in range(count):
            scale = matrix[m * count + m].re
            re += scale * (b[m].re * x[m].re + b[m].im * x[m].im)
            im += scale * (b[m].re * x[m].im - b[m].im * x[m].re)
            response += scale * (b[m].re * b[m].re + b[m].im * b[m].im)
            leverage += scale * (x[m].re * x[m].re + x[m].im * x[m].im)
        pc_store(self.out_re + k, re)
        pc_store(self.out_im + k, im)
        pc_store(self.response + k, response)
        pc_store(self.leverage + k, leverage)
