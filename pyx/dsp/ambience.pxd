# Tells the ambience of a stereo frame from its direct sound, and finds what the centre may take.
#
# Direct sound keeps one relation between the channels in a bin, so the bin's covariance has one
# large eigenvalue. Ambience keeps none. Every decision is a ratio of powers, and so ignores level.

from core cimport pc_arena
from dsp.stft cimport Spectrum
from dsp.upmix_analysis cimport BANDS


cdef struct Ambience:
    int bins
    int hops_per_frame
    int bands
    int edges[BANDS + 1]
    float* covariance[4]  # running means of |M|², |S|², and both parts of M S*
    # Those of the frame in hand, with its neighbouring bins, and over `power`.
    float* power
    float* centering  # |M|² - |S|²: 1 in the centre, 0 at either side
    float* leaning  # 2 Re M S*: 1 at the left, -1 at the right
    float* phasing  # 2 Im M S*
    float* coherence  # the length of those three: 1 for one source, 0 for a diffuse field
    float* voice  # how surely a bin is the voice's
    float* lingering  # the same, fading as slowly as the covariance forgets it
    float* steady  # the ambience's power when the bin last had no voice
    float* votes  # each bin's say in the scene's diffuseness
    float* tally  # two running sums, whose ratio is that diffuseness
    float slack  # from 0 to 1: how nearly the scene is ambience alone
    float* earlier  # [age][band]: the ambience's running energy, back to a whole frame ago
    float* scratch[2]
    # How far each running mean moves towards a new frame.
    float covariance_pace
    float steady_pace
    float scene_pace
    float onset_pace

    Spectrum ambient[2]  # left and right
    Spectrum center  # as it stands in each channel
    float ratio  # how much of the ambience belongs behind, as an amplitude over what stays


cdef extern void ambience_prepare(Ambience* self, pc_arena* arena, double sample_rate, int frame,
                                  int hop) noexcept nogil

# Takes the frame after the one that is split next, as (L + R) / 2 and (L - R) / 2.
cdef extern void ambience_listen(Ambience* self, Spectrum mid, Spectrum side) noexcept nogil

# Fills in `ambient`, `center` and `ratio`. `mask` is the voice's share of each bin of the mid.
cdef extern void ambience_split(Ambience* self, Spectrum mid, Spectrum side, const float* mask,
                                float center_share) noexcept nogil
