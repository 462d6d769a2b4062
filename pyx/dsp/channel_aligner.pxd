# Finds that one channel of a pair is late or inverted, as on old transfers, and turns its
# spectrum so that what was centred is in phase again.
#
# The evidence is the pair's cross-correlation with every bin given the same weight (Knapp and
# Carter, 1976). Where the turn is undone after processing, a wrong guess never moves the image.

from core cimport pc_arena, pc_rfft
from dsp.stft cimport Spectrum


cdef struct Alignment:
    float lateness  # of the right channel, in frames
    float polarity  # 1 or -1


cdef struct Aligner:
    int bins
    float memory  # frames
    pc_rfft* plan
    Spectrum unit  # [bin]: this frame's cross-spectrum
    Spectrum cross  # [group]: its running mean
    float* weights  # [bin]
    float* heard  # the frames so far, and the mean of their weights
    float* correlation
    Alignment found
    float certainty  # how much more of the sound fits `found` than any other delay, up to 1
    Spectrum turn  # [bin]: what the right channel is multiplied by


# For frames of about 90 ms. `memory` is the number of frames that the evidence is averaged over.
cdef extern void aligner_prepare(Aligner* aligner, pc_arena* arena, int bins,
                                 float memory) noexcept nogil

# Takes the next frame, and updates `found` and `turn`. It looks up to 1 ms either way.
cdef extern void aligner_listen(Aligner* aligner, Spectrum left, Spectrum right) noexcept nogil

# From left and right to the aligned pair's (L + R) / 2 and (L - R) / 2, and back in place.
cdef extern void to_mid_and_side(const Aligner* aligner, const Spectrum* pair,
                                 Spectrum* result) noexcept nogil
cdef extern void to_left_and_right(const Aligner* aligner, Spectrum* pair) noexcept nogil
