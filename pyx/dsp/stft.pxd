# A streaming short-time Fourier transform: one hop in, one spectrum out, and back.
#
# Spectra are unscaled, as numpy.fft.rfft gives them for the windowed frame. Output lags input by
# `delay` samples, as in an engine with no look-ahead: `frame - hop`, or a hop if SKEWED.

from core cimport PC_MOST_CHANNELS, pc_arena, pc_in, pc_out, pc_rfft, pc_ring


# The analysis window. Synthesis uses its least-squares dual, so any hop up to half a frame works.
cdef enum Window:
    HANN
    SINE
    # Rises slowly, and falls within the newest hop. Synthesis uses the newest two hops alone, so a
    # long frame's resolution comes with a short delay (Mauler and Martin, 2007).
    SKEWED


cdef struct Spectrum:
    float* re
    float* im


cdef struct Stft:
    int frame
    int hop
    int bins
    int delay
    pc_rfft* plan
    float* analysis_window
    float* synthesis_window
    float* scratch
    pc_ring history[PC_MOST_CHANNELS]
    float* overlap  # a frame for each output


# Zeros, which clearing the arena restores.
cdef extern Spectrum spectrum_create(pc_arena* arena, int bins) noexcept nogil

# The fast frame size nearest to a duration: 4, 5 or 6 times a power of two, and at least 128.
cdef extern int frame_length(double sample_rate, double milliseconds) noexcept nogil

# `hop` divides `frame`. The caller checks `arena.failed`; clearing the arena resets the stream.
cdef extern void stft_prepare(Stft* stft, pc_arena* arena, int frame, int hop, int inputs,
                              int outputs, Window window) noexcept nogil

# Takes the next hop of an input, and writes `bins` values to each of `re` and `im`.
cdef extern void stft_analyse(Stft* stft, int channel, const float* samples, float* re,
                              float* im) noexcept nogil

# Adds a spectrum to an output, and writes the hop that it completes.
cdef extern void stft_synthesise(Stft* stft, int channel, const float* re, const float* im,
                                 float* samples) noexcept nogil

# The hop of input that lines up with the hop just synthesised.
cdef extern const float* stft_delayed(const Stft* stft, int channel) noexcept nogil

# Between the two parts of a spectrum and NumPy's complex numbers.
cdef extern void to_pairs(pc_in re, pc_in im, pc_out pairs, Py_ssize_t count) noexcept nogil
cdef extern void from_pairs(pc_in pairs, pc_out re, pc_out im, Py_ssize_t count) noexcept nogil
