"""dsp/voice_cues, dsp/voice_network and dsp/channel_aligner on arrays."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from bindings.kernels cimport check_prepared, weights_in
from core cimport pc_arena, pc_arena_free, pc_denormals_off, pc_denormals_restore, pc_weights_expect
from dsp.channel_aligner cimport Aligner, aligner_listen, aligner_prepare
from dsp.stft cimport Spectrum, from_pairs, spectrum_create
from dsp.voice_cues cimport (
    BANDS, CUE_BINS, CUE_SLOTS, Cues, cues_measure, cues_prepare, fill_edges,
    voice_frame as _voice_frame,
)
from dsp.voice_network cimport (
    FINE, PITCHES, VOICE_MODEL_VERSION, Network, fundamental_bin, network_expectation,
    network_prepare, network_step,
)

import numpy as np

MODEL_VERSION = VOICE_MODEL_VERSION


def voice_frame(double sample_rate):
    return _voice_frame(sample_rate)


def band_edges():
    cdef int edges[BANDS + 1]
    fill_edges(edges)
    return np.array(edges)


def pitch_bins():
    return np.array([fundamental_bin(pitch) for pitch in range(PITCHES)])


cdef class Workspace:
    cdef pc_arena arena

    def __dealloc__(self):
        pc_arena_free(&self.arena)


cdef class Frames(Workspace):
    """Two channels' spectra, handed over a frame at a time as the kernels take them."""

    cdef const float[:, :, ::1] pairs
    cdef Spectrum pair[2]

    def __cinit__(self, spectra):
        if spectra.ndim != 3 or spectra.shape[0] != 2 or not spectra.shape[2]:
            raise ValueError(f"spectra must be (2, frames, bins), not {spectra.shape}")
        self.pairs = np.ascontiguousarray(spectra[..., :CUE_BINS], np.complex64).view(np.float32)
        self.pair[0] = spectrum_create(&self.arena, CUE_BINS)
        self.pair[1] = spectrum_create(&self.arena, CUE_BINS)

    cdef void take(self, Py_ssize_t t) noexcept nogil:
        cdef int channel
        for channel in range(2):
            from_pairs(&self.pairs[channel, t, 0], self.pair[channel].re, self.pair[channel].im,
                       self.pairs.shape[2] // 2)


def find_alignment(left_and_right):
    cdef Frames frames = Frames(left_and_right)
    cdef Aligner aligner
    cdef Py_ssize_t t
    aligner_prepare(&aligner, &frames.arena, frames.pairs.shape[2] // 2, INFINITY)
    check_prepared(&frames.arena, "the channel aligner")
    with nogil:
        mode = pc_denormals_off()
        for t in range(frames.pairs.shape[1]):
            frames.take(t)
            aligner_listen(&aligner, frames.pair[0], frames.pair[1])
        pc_denormals_restore(mode)
    return aligner.found.lateness, aligner.found.polarity


def measure_cues(mid_and_side, int hops_per_frame):
    if hops_per_frame < 1:
        raise ValueError(f"a frame cannot have {hops_per_frame} hops")
    cdef Frames frames = Frames(mid_and_side)
    cdef Cues cues
    cdef Py_ssize_t t
    cues_prepare(&cues, &frames.arena, hops_per_frame)
    check_prepared(&frames.arena, "the voice cues")
    result = np.zeros((frames.pairs.shape[1], BANDS, CUE_SLOTS), np.float32)
    cdef float[:, :, ::1] rows = result
    with nogil:
        mode = pc_denormals_off()
        for t in range(rows.shape[0]):
            frames.take(t)
            cues_measure(&cues, frames.pair[0], frames.pair[1], &rows[t, 0, 0])
        pc_denormals_restore(mode)
    return result


def run_network(bytes packed not None, const float[:, :, ::1] cues, expected=None):
    if cues.shape[1] != BANDS or cues.shape[2] != CUE_SLOTS:
        raise ValueError(f"the network needs {CUE_SLOTS} values in each of {BANDS} bands")
    cdef Workspace space = Workspace()
    cdef Network network
    pc_weights_expect(weights_in(packed), &space.arena, "voice", VOICE_MODEL_VERSION)
    network_prepare(&network, &space.arena, weights_in(packed))
    check_prepared(&space.arena, "the voice network")
    cdef float[:, :, ::1] logits = np.empty((2, cues.shape[0], BANDS), np.float32)
    cdef float[:, ::1] pitch = np.empty((cues.shape[0], PITCHES + 1), np.float32)
    cdef bint following = expected is None
    cdef float[::1] used = np.full(cues.shape[0], 0 if following else expected, np.float32)
    cdef Py_ssize_t t, band, channel
    with nogil:
        mode = pc_denormals_off()
        for t in range(cues.shape[0]):
            if following:
                used[t] = network_expectation(&network)
            network_step(&network, &cues[t, 0, 0], used[t])
            memcpy(&pitch[t, 0], network.pitch, (PITCHES + 1) * sizeof(float))
            for channel in range(2):
                for band in range(BANDS):
                    logits[channel, t, band] = network.logits[band * FINE + channel]
        pc_denormals_restore(mode)
    return logits.base[:, network.look_ahead:], pitch.base[network.pitch_delay:], used.base
