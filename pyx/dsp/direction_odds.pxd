# The odds that each bin of an array's frame belongs to a window of directions.
#
# A bin's AF-plane maximum points at its source only while the direct sound leads the echoes. So
# each bin keeps a tally of its maxima, which count as far as its level rose and the microphones
# agreed. The tally holds while the bin dies away, and gives way as far as the level rises again.

from core cimport pc_arena
from dsp.af_plane cimport Scanner


cdef struct Tally:
    float* inside  # the weight of the votes for the window
    float* total


cdef struct DirectionOdds:
    Scanner scanner
    int bins
    int band_radius
    float azimuth_degrees  # of the last frame's window
    float width_degrees
    float* slopes  # of the window's edges in each bin, per degree
    float* log_odds
    float* earlier_power
    Tally partial  # the sound that still rings in each bin
    Tally recent  # the last frames alone, which tell who is active in a band
    double* sums


# `positions` are as in dsp/af_plane. The caller checks `arena.failed`.
cdef extern void odds_prepare(DirectionOdds* self, pc_arena* arena, const float* positions,
                              int microphones, int bins, double spacing_hz) noexcept nogil

# Moves the window, and returns the share that it has in common with the last. The rest of each
# tally is forgotten. On a line, an azimuth behind is the same as its mirror image in front.
cdef extern float odds_aim(DirectionOdds* self, float azimuth_degrees,
                           float width_degrees) noexcept nogil

# Fills `log_odds`. Microphone m's spectrum starts at `m * stride`, and `power` is their sum.
cdef extern void odds_listen(DirectionOdds* self, const float* re, const float* im,
                             Py_ssize_t stride, const float* power) noexcept nogil
