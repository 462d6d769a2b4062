# Plays a recording of any rate and width at the rate and width of a voice, once or in a loop.

from core cimport pc_arena, pc_ring
from dsp.resampler cimport Resampler


cdef struct Recording:
    const float* samples  # one channel after another
    Py_ssize_t length
    int channels
    double sample_rate


cdef struct Playhead:  # what a new stream forgets
    Py_ssize_t position
    bint started
    bint looped  # the end of the last pass overlaps the start of this one
    int phase


cdef struct Background:
    Recording recording
    int channels
    int hop
    int crossfade  # samples of the recording
    int taper  # the same, of the short fade with which it stops
    bint resampled
    Resampler resampler
    pc_ring history[2]
    float* fetched[2]
    Playhead* head


# Mixes `count` samples of channels with no layout to one or two, by turns to left and right.
# Surround is folded down before it gets here, by the table in plugincore/io/layouts.py.
cdef extern void change_width(const float* const* rows, int channels, float* const* out,
                              int out_channels, int count) noexcept nogil

# The samples outlive the player. The caller checks `arena.failed`; clearing the arena rewinds.
cdef extern void background_prepare(Background* self, pc_arena* arena, Recording recording,
                                    double sample_rate, int channels, int hop) noexcept nogil

# Writes the next hop of each channel. `loop` may change from one hop to the next.
cdef extern void background_play(Background* self, bint loop, float* const* out) noexcept nogil
