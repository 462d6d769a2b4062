# What the upmixer hears in a stereo frame. Training and the engine share it.
#
# The centre is taken out first. What remains of each channel is that side's "flank": the signal
# from which its surround is made, and which the model observes.

from core cimport pc_arena, pc_in, pc_out
from dsp.mdct cimport Mdct
from dsp.stft cimport Spectrum


cdef enum:
    LOWEST_RATE = 16000
    BANDS = 15
    CUE_BANDS = 13  # those under 8 kHz, which every sample rate has
    CUE_KINDS = 5
    CUES = 65  # CUE_KINDS rows of CUE_BANDS


cdef struct Flank:
    Spectrum spectrum
    float levels[BANDS]  # dB
    float cues[CUES]  # dB, and the same at any input level
    # What it remembers, in the arena so that clearing the arena forgets it.
    float* energies
    float* channel_energies
    float* recent_levels
    float* lasting_energies


cdef struct Analysis:
    Mdct mdct
    float bin_hz
    int bands  # those that begin under half the sample rate
    int edges[BANDS + 1]
    Spectrum mid
    Spectrum side
    Spectrum center  # as it stands in each channel
    Flank flanks[2]
    bint audible  # if not, levels and cues are those of the last audible frame
    float* frames_heard
    float* mid_power
    float* side_power
    # How far each running mean moves towards a new frame.
    float center_pace
    float energy_pace
    float recent_pace
    float lasting_pace


cdef extern int band_edge_hz(int band) noexcept nogil

# Writes the first bin of each band and the end of the last, and returns how many bands have bins.
cdef extern int fill_band_edges(int* edges, double bin_hz, int bins) noexcept nogil

# Draws straight lines between values that stand at the middles of the bands.
cdef extern void bands_to_bins(const float* by_band, const int* edges, int bands, float* by_bin,
                               int bins) noexcept nogil

# One part, real or imaginary, of (L + R) / 2 and (L - R) / 2.
cdef extern void mid_and_side(pc_in left, pc_in right, pc_out mid, pc_out side,
                              int bins) noexcept nogil

# The transform's first two inputs are the stereo pair; its other channels are the caller's.
cdef extern void analysis_prepare(Analysis* analysis, pc_arena* arena, double sample_rate,
                                  int inputs, int outputs) noexcept nogil

# Takes the next hop of each channel, and fills in the spectra.
cdef extern void split_center(Analysis* analysis, const float* left,
                              const float* right) noexcept nogil

# Fills in the flanks' levels and cues from their spectra.
cdef extern void describe_flanks(Analysis* analysis) noexcept nogil

# Moves running `energies` on by a frame of any other channel, and writes them in dB.
cdef extern void follow_levels(const Analysis* analysis, Spectrum spectrum, float* energies,
                               float* levels) noexcept nogil
