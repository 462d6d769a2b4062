# A streaming modified discrete cosine transform: `hop` samples in, `hop` coefficients out.
#
# Frames are two hops long, under a sine window. The transform is orthonormal, and output lags
# input by one hop.
#
# The MDCT cancels its aliasing between neighbouring frames, so gains that change from frame to
# frame let it through. The sine transform (MDST) of the same frame has the opposite aliasing.
# Together they are the real and imaginary parts of a complex spectrum, which takes any gain or
# phase shift. Pass NULL as `sines` for the plain MDCT.

from core cimport PC_MOST_CHANNELS, pc_arena, pc_fft, pc_ring


cdef struct Mdct:
    int hop
    pc_fft* plan
    float* rise  # the window's first half
    float* fall
    float* twiddle_re
    float* twiddle_im
    float* folded
    float* unfolded
    float* scratch[4]
    pc_ring history[PC_MOST_CHANNELS]
    float* overlap  # a hop for each output


# Half of `hop` is an FFT size. The caller checks `arena.failed`; clearing the arena resets.
cdef extern void mdct_prepare(Mdct* mdct, pc_arena* arena, int hop, int inputs,
                              int outputs) noexcept nogil

# Takes the next hop of an input. Coefficient k is centred on (k + 1/2) / (2 hop) of the rate.
cdef extern void mdct_analyse(Mdct* mdct, int channel, const float* samples, float* cosines,
                              float* sines) noexcept nogil

# Adds a frame to an output, and writes the hop that it completes.
cdef extern void mdct_synthesise(Mdct* mdct, int channel, const float* cosines, const float* sines,
                                 float* samples) noexcept nogil

# The hop of input that lines up with the hop just synthesised.
cdef extern const float* mdct_delayed(const Mdct* mdct, int channel) noexcept nogil

# Each band's share of the frame's mean square. Band b spans edges[b] up to edges[b + 1].
cdef extern void band_energies(const Mdct* mdct, const float* cosines, const float* sines,
                               const int* edges, int bands, float* energies) noexcept nogil
