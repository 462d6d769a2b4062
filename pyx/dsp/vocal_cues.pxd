# What the vocal network is told about a frame: twelve cues in each of 320 bands.
#
# Frames last about 90 ms at any rate, so a bin is about 11 Hz wide. Up to 3.2 kHz a band is one
# bin, which resolves a voice's harmonics; 32 wider bands reach 11 kHz. No cue depends on level.

from core cimport pc_arena


cdef enum:
    HOPS_PER_FRAME = 3
    FIRST_BIN = 4
    FINE_BANDS = 288
    BANDS = 320
    CUES = 12
    CUE_BINS = 1024  # a spectrum must be this long, with zeros past the Nyquist frequency


cdef struct Spectrum:
    float* re
    float* im


cdef struct Cues:
    int edges[BANDS + 1]  # each band's first bin
    float* mid
    float* side
    float* cross
    float* phase
    float* planes  # [cue][band]
    float* heard  # one value: the frames since the last silence
    float* level  # one value
    float* usual_mid
    float* usual_side
    float* last_log_mid
    float* last_phase
    float* last_detuning


cdef extern int vocal_frame(double sample_rate) noexcept nogil

# Writes the first bin of each band, and the end of the last.
cdef extern void fill_edges(int* edges) noexcept nogil

cdef extern void cues_prepare(Cues* cues, pc_arena* arena) noexcept nogil

# Takes the next frame of (L + R) / 2 and (L - R) / 2, and writes `result[band][cue]`.
cdef extern void cues_measure(Cues* cues, Spectrum mid, Spectrum side, float* result) noexcept nogil
