# What every upmix method shares: the feeds of the surrounds and the LFE, and the last step, which
# leaves in the fronts exactly what the other speakers did not take.

from core cimport pc_control, pc_hop, pc_out, pc_setup
from dsp.stft cimport Spectrum


cdef enum:  # outputs
    CENTER = 2
    LFE = 3
    SURROUNDS = 4  # the back pair of 7.1
    SIDES = 6

cdef enum:
    ALL_PASSES = 3


cdef struct AllPass:
    float* line
    int length
    int position


cdef struct Speakers:
    int bins
    float scale  # of the input
    bint has_sides
    float* lfe_filter
    float* surround_filter
    Spectrum feed
    AllPass diffusers[2][ALL_PASSES]
    const pc_control* surround_gain
    const pc_control* center_gain
    const pc_control* lfe_gain


# Bin k of the method's spectra lies at `first_hz + k * bin_hz`.
cdef extern void speakers_prepare(Speakers* self, pc_setup* setup, int bins, double first_hz,
                                  double bin_hz) noexcept nogil

# Writes to `feed` the part of `source` that a surround takes. `gain * ratios` is its amplitude
# in the fold-down over what is left, and `sign` says whether it lags that or leads it.
cdef extern void feed_surround(Speakers* self, Spectrum source, const float* ratios, float gain,
                               float sign) noexcept nogil

# Writes to `feed` the bass of (L + R) / 2.
cdef extern void feed_lfe(Speakers* self, Spectrum mid) noexcept nogil

# Multiplies by a gain that moves in a straight line.
cdef extern void ramp(pc_out samples, float start, float finish, int count) noexcept nogil

# Completes a hop whose CENTER, LFE and SURROUNDS hold their share of `left` and `right`.
cdef extern void speakers_finish(Speakers* self, const float* left, const float* right,
                                 const pc_hop* hop) noexcept nogil
