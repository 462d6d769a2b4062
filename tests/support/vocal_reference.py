"""The vocal cues and network in plain NumPy, on whole arrays, and a song to try them on."""

import numpy as np
from scipy import ndimage, signal, special

from plugincore._native.dsp.vocal_cues import band_edges
from plugincore._native.dsp.vocal_network import pitch_bins
from plugincore.models import bundled, weights

EDGES = band_edges()
FINE = 288


def running_mean(values, least_weight):
    means, mean = [], 0
    for count, value in enumerate(values, 1):
        mean = mean + max(least_weight, 1 / count) * (value - mean)
        means.append(mean)
    return np.array(means)


def delayed(values, frames):
    return np.concatenate([np.zeros_like(values[:frames]), values[: len(values) - frames]])


def wrapped(half_turns):
    return (half_turns + 1) % 2 - 1


def cues(mid_spectra, side_spectra):
    def band_mean(a, b):
        products = (a * b.conj()).real[:, : EDGES[-1]].astype(float)
        return np.add.reduceat(products, EDGES[:-1], axis=1) / np.diff(EDGES)

    mid = np.sqrt(band_mean(mid_spectra, mid_spectra))
    side = np.sqrt(band_mean(side_spectra, side_spectra))
    level = (mid + side).mean(axis=1, keepdims=True)
    level = np.maximum(running_mean(level, 0.01), 0.4 * level)
    power = mid**2 + side**2 + (0.003 * level) ** 2
    mid += 0.003 * level
    side += 0.02 * mid
    usual_mid, usual_side = running_mean(mid, 0.02), running_mean(side, 0.02)
    levels = [
        0.6 * np.log(mid / level) + 0.5,
        1.5 * np.log(mid / ndimage.uniform_filter1d(mid, 9, mode="nearest")),
        np.log(mid / usual_mid),
        np.clip(np.diff(np.log(mid), axis=0, prepend=np.log(mid[:1])), -3, 3),
        0.7 * np.minimum(np.log(side / mid), 2) + 0.7,
        4 * np.abs(band_mean(mid_spectra, side_spectra)) / power - 0.5,
        np.minimum(np.log(usual_side / usual_mid), 2) + 1,
    ]
    phase = np.angle(mid_spectra[:, EDGES[0] - 1 : EDGES[FINE] + 1]) / np.pi
    detuning = wrapped((phase - delayed(phase, 1))[:, 1:-1] - EDGES[:FINE] * 2 / 3)
    glide = wrapped(detuning - delayed(detuning, 1))
    glide /= np.abs(glide) + 0.15
    slope = wrapped(np.diff(phase) + 1)
    chirp = np.diff(slope)
    phases = [
        1.5 * detuning,
        1.5 * glide,
        4 * np.abs(glide) - 2,
        1.5 * (slope[:, 1:] + slope[:, :-1]),
        2 * chirp / (np.abs(chirp) + 0.3),
    ]
    return np.stack([*levels, *np.pad(phases, ((0, 0), (0, 0), (0, mid.shape[1] - FINE)))], -1)


class Weights:
    def __init__(self):
        self.left = np.concatenate(
            [tensor.ravel() for tensor in weights.unpack(bundled()["vocals"])[1].values()],
            dtype=float,
        )

    def take(self, *shape):
        taken, self.left = np.split(self.left, [np.prod(shape)])
        return taken.reshape(shape)

    def dense(self, inputs, outputs):
        matrix, bias = self.take(inputs, outputs), self.take(outputs)
        return lambda x: x @ matrix + bias

    def convolution(self, inputs, frames, frame_step=1, place_step=1):
        dense = self.dense(frames * 3 * inputs, 16)

        def apply(x):
            padded = np.pad(x, ((0, 0), (place_step, place_step), (0, 0)))
            taps = [
                delayed(padded, age * frame_step)[:, column * place_step :][:, : x.shape[1]]
                for age in reversed(range(frames))
                for column in range(3)
            ]
            return dense(np.concatenate(taps, -1))

        return apply


def relu(x):
    return np.maximum(x, 0)


def recur(from_input, from_memory, inputs):
    memories = [np.zeros(inputs.shape[1])]
    for heard in from_input(inputs).reshape(len(inputs), 3, -1):
        recalled = from_memory(memories[-1]).reshape(3, -1)
        recall, keep = special.expit(heard[:2] + recalled[:2])
        memories.append((1 - keep) * np.tanh(heard[2] + recall * recalled[2]) + keep * memories[-1])
    return np.array(memories[1:])


def network(cues, backward):
    """Logits, pitch probabilities, and the number of weights that were not used."""
    store, frames, fundamentals = Weights(), len(cues), pitch_bins()[:, None]
    band_bias = store.take(40, 16).repeat(8, axis=0) + backward * store.take(16)
    pitch_bias = store.take(11, 32).repeat(16, axis=0)
    encoded = relu(store.convolution(12, 1)(cues) + band_bias)
    encoded += relu(store.convolution(16, 3)(encoded))

    bins = np.floor(fundamentals * [0.5, 1, 1.5, *range(2, 11)] + 0.5)
    bands = np.searchsorted(EDGES[1:-1], bins, side="right")
    harmonics = store.dense(16, 4)(encoded)[:, bands].reshape(frames, len(bands), 48)
    candidates = relu(store.dense(48, 32)(harmonics) + pitch_bias)
    candidates = store.dense(32, 16)(candidates)
    candidates += relu(store.convolution(16, 3)(candidates))
    candidates += relu(store.convolution(16, 3, 2, 2)(candidates))
    follow, score = store.convolution(16, 3, 3), store.dense(16, 2)

    regions = encoded.reshape(frames, 10, 32, 16).mean(axis=2).reshape(frames, -1)
    heard = relu(store.dense(176, 48)(np.hstack([candidates.max(axis=1), regions])))
    memory = recur(store.dense(48, 144), store.dense(48, 144), heard)
    advice = store.dense(48, 177)(memory)

    candidates += advice[:, None, :16]
    scores = score(relu(candidates + relu(follow(candidates))))
    pitch = special.softmax(np.hstack([scores[..., 0], advice[:, -1:]]), axis=1)
    harmonic = np.maximum(np.round(EDGES[:FINE] / fundamentals), 1)
    distance = (EDGES[:FINE] - harmonic * fundamentals) / (1 + 0.004 * EDGES[:FINE])
    combs = np.exp(-0.5 * distance**2) / [np.ones_like(harmonic), harmonic]
    voices = (3 * pitch[:, :-1], 0.5 * special.expit(scores[..., 1]))
    drawn = np.stack([voice @ comb for voice in voices for comb in combs], -1)

    merged = store.dense(4, 16)(np.pad(drawn, ((0, 0), (0, 32), (0, 0)))) + delayed(encoded, 2)
    merged += advice[:, 16:-1].reshape(frames, 10, 16).repeat(32, axis=1)
    decoded = relu(store.convolution(16, 3)(relu(merged)))
    decoded += relu(store.convolution(16, 2, 2, 4)(decoded))
    return np.moveaxis(store.dense(16, 2)(decoded), -1, 0), pitch, len(store.left)


def sung_hz(seconds):
    """A tune of half-second notes with glides and vibrato."""
    turns = np.repeat(np.arange(7) / 2, 2)[1:-1] + np.tile([0.04, -0.04], 6)
    notes = np.interp(seconds % 3, turns, np.repeat([0, 4, 7, 5, 2, 4], 2))
    return 220 * 2 ** ((notes + 0.4 * np.sin(2 * np.pi * 5.5 * seconds)) / 12)


def song(rate, seconds=4.0, voice_from=1.0):
    """A centred vowel over plucked chords, a bass and a kick: (voice, band), both stereo."""
    time = np.arange(round(rate * seconds)) / rate
    hz = sung_hz(time)
    phase = 2 * np.pi * np.cumsum(hz) / rate
    voice = sum(
        np.sin(n * phase) / n * (0.5 + np.exp(-(((n * hz - formant) / 300) ** 2)))
        for n in range(1, 12)
        for formant in (700, 1300, 2600)
    )
    voice *= 0.03 * np.clip((time - voice_from) * 20, 0, 1)
    age = time % 0.5
    band = np.tile(0.1 * np.sin(2 * np.pi * 55 * time), (2, 1))
    band += 0.2 * np.sin(2 * np.pi * 70 * age) * np.exp(-age * 25)
    for note_hz, pans in (
        (146.8, (1, 0.3)),
        (196.0, (0.2, 1)),
        (370.0, (1, 0.6)),
        (494.0, (0.5, 1)),
    ):
        string = sum(np.sin(2 * np.pi * n * note_hz * time) / n for n in range(1, 8))
        band += 0.07 * np.outer(pans, string * np.exp(-age * 3))
    band += 0.01 * signal.lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=band.shape))
    return np.float32([voice, voice]), np.float32(band)


def snr_db(truth, estimate):
    return 10 * np.log10(np.sum(truth**2) / (np.sum((truth - estimate) ** 2) + 1e-30))
