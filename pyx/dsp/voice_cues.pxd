# What a voice network is told about a frame: fourteen cues in each of 256 bands.
#
# Frames last about 90 ms at any rate, so a bin is about 11 Hz wide. A band is one bin up to
# 1.1 kHz, two up to 2.9 kHz and four up to 5 kHz, which resolves a voice's harmonics. The last 32
# widen steadily to reach 20 kHz. No cue depends on the input's level.

from core cimport pc_arena
from dsp.stft cimport Spectrum


cdef enum:
    FIRST_BIN = 4
    BANDS = 256
    CUES = 14
    CUE_SLOTS = 16  # the last two are for an earlier pass's opinion of the mid and the side
    CUE_BINS = 1808  # a spectrum must be this long, with zeros past the Nyquist frequency


cdef struct Cues:
    int edges[BANDS + 1]  # each band's first bin
    float* tilt  # [band]: levels a typical spectrum, and divides by the band's width
    float* advance  # [bin]: the half turns that a hop adds to a steady phase
    float* phase
    float* by_bin  # [measure][bin]
    float* by_band  # [measure][band]
    float* planes  # [cue][band]
    float* heard  # one value: the frames since the last silence
    float* level  # one value
    float* usual_mid
    float* usual_side
    float* usual_log_mid
    float* last_log_mid
    float* last_phase
    float* last_detuning


# The longest fast frame that lasts at most 90 ms, and that three or four hops divide.
cdef extern int voice_frame(double sample_rate) noexcept nogil

# Writes the first bin of each band, and the end of the last.
cdef extern void fill_edges(int* edges) noexcept nogil

cdef extern void cues_prepare(Cues* cues, pc_arena* arena, int hops_per_frame) noexcept nogil

# Takes the next frame of (L + R) / 2 and (L - R) / 2, and writes `result[band][slot]`.
cdef extern void cues_measure(Cues* cues, Spectrum mid, Spectrum side,
                              float* result) noexcept nogil
