# The method that puts the voice in the centre, the band in front and the room behind.

from core cimport pc_control, pc_hop, pc_ring, pc_setup
from dsp.ambience cimport Ambience
from dsp.speakers cimport Speakers
from dsp.stft cimport Spectrum, Stft
from dsp.voice_mask cimport VoiceMask


cdef struct AmbienceUpmix:
    int channels
    Stft stft
    VoiceMask voice
    Ambience ambience
    Speakers speakers
    bint align
    float frame_ms
    float* repairing  # one value
    Spectrum pair[2]  # a frame's mid and side
    pc_ring left
    float* right  # a hop of it, repaired
    float* flat  # ones, since the surrounds' ratio is the same in every bin
    const pc_control* center_share


cdef extern void ambience_upmix_prepare(AmbienceUpmix* self, pc_setup* setup) noexcept nogil
cdef extern void ambience_upmix_process(AmbienceUpmix* self, const pc_hop* hop) noexcept nogil
