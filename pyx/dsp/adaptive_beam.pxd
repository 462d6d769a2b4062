# What the streaming array effects share: an STFT of every microphone, a running covariance R in
# each bin, and the filter R^-1 b for a vector b of the effect's choosing.
#
# Solving takes time as the cube of the microphones. For a large array the bins are cut into slices,
# and the engine's hop with them, so that no one block does all the work.
#
# The settings' data are "positions" (x, y and z in metres), the index of the "reference"
# microphone, and "facing": the user's azimuth of +y, since a line is turned to lie along x.

from core cimport pc_control, pc_hop, pc_setup
from dsp.stft cimport Stft


cdef struct Beam:
    Stft stft
    int microphones
    int reference
    const float* positions
    float facing_degrees
    double spacing_hz
    double hop_ms
    const pc_control* adaptation
    int stride  # between microphones in the arrays below: the bins, and zeros up to a whole vector
    float* re  # the frame x
    float* im
    float* weight  # of this frame in R: its power summed over microphones, until the effect sets it
    float* target_re  # b
    float* target_im
    float* out_re  # b^H R^-1 x
    float* out_im
    float* response  # b^H R^-1 b
    float* leverage  # x^H R^-1 x
    float* covariance
    float* factor
    int slices
    int filled  # hops of the engine in `incoming`
    float* incoming  # a hop of the STFT for each microphone
    float* outgoing


# Given `re`, `im` and `weight`, leaves the output in `out_re` and `out_im`, from bin `first` up to
# `last`. A frame's slices come in order.
ctypedef void (*SliceFilter)(void* effect, int first, int last) noexcept nogil


# Sets the hop and the delay, unless the data do not fit. Needs the parameter `adaptation_ms`.
cdef extern void beam_prepare(Beam* self, pc_setup* setup) noexcept nogil

cdef extern void beam_reset(Beam* self) noexcept nogil

cdef extern void beam_process(Beam* self, const pc_hop* hop, SliceFilter filter_slice,
                              void* effect) noexcept nogil

# The share of R that one hop leaves, at the present `adaptation_ms`.
cdef extern float beam_memory(const Beam* self) noexcept nogil

# R = memory R + weight x x^H. Then fills `out_re`, `out_im`, `response` and `leverage`, with
# `loading` times the mean of R's diagonal added to that diagonal.
cdef extern void beam_filter(Beam* self, float memory, float loading, int first,
                             int last) noexcept nogil
