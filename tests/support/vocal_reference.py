"""The voice cues and network in plain NumPy, on whole arrays, and a song to try them on."""

import numpy as np
from scipy import ndimage, signal, special

from plugincore._native.dsp.voice import band_edges, pitch_bins
from plugincore.models import weights

EDGES = band_edges()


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


def relief(log_levels):
    """Over a mean that falls faster than it rises."""
    usual, reliefs = log_levels[0], []
    for count, level in enumerate(log_levels, 1):
        reliefs.append(level - usual)
        usual = usual + max(0.02, 1 / count) * np.minimum(reliefs[-1], 0.3 * reliefs[-1])
    return np.array(reliefs)


def cues(mid_spectra, side_spectra, hops):
    """Six of phase, then eight of level."""
    tilt = (0.3 + EDGES[:-1] / 60) ** 1.4 / np.diff(EDGES)

    def by_band(values):
        return np.add.reduceat(values[:, : EDGES[-1]].astype(float), EDGES[:-1], axis=1) * tilt

    mid_power = np.abs(mid_spectra) ** 2
    mid, side = np.sqrt(by_band(mid_power)), np.sqrt(by_band(np.abs(side_spectra) ** 2))
    level = (mid + side).mean(axis=1, keepdims=True)
    level = np.maximum(running_mean(level, 0.01), 0.4 * level)
    floor = 0.004 * level

    phase = np.angle(mid_spectra) / np.pi
    detuning = wrapped(phase - delayed(phase, 1) - np.arange(phase.shape[1]) * 2 / hops)
    glide = wrapped(detuning - delayed(detuning, 1))
    glide /= np.abs(glide) + 0.15
    below = wrapped(phase - np.roll(phase, 1, axis=1) + 1)
    above = np.roll(below, -1, axis=1)
    chirp = (above - below) / (np.abs(above - below) + 0.3)
    phases = [1.5 * detuning, 1.5 * glide, 4 * np.abs(glide) - 2]
    phases += [1.5 * (above + below), 2 * chirp, 4 * np.abs(chirp) - 1.3]
    phases = [by_band(mid_power * cue) / (mid**2 + floor**2) for cue in phases]

    power = mid**2 + side**2 + floor**2
    mid += floor
    side += 0.02 * mid
    usual_mid, usual_side = running_mean(mid, 0.02), running_mean(side, 0.02)
    levels = [
        0.6 * np.log(mid / level) + 0.4,
        1.5 * np.log(mid / ndimage.uniform_filter1d(mid, 9, mode="nearest")),
        np.log(mid / usual_mid),
        np.clip(0.8 * relief(np.log(mid)) - 0.3, -3, 4),
        np.clip(np.diff(np.log(mid), axis=0, prepend=np.log(mid[:1])), -3, 3),
        0.7 * np.minimum(np.log(side / mid), 2) + 0.7,
        4 * np.abs(by_band((mid_spectra * side_spectra.conj()).real)) / power - 0.5,
        np.minimum(np.log(usual_side / usual_mid), 2) + 1,
    ]
    return np.stack(phases + levels, -1)


def relu(x):
    return np.maximum(x, 0)


class Layers:
    """Each tensor of a model can be taken once, so that `unused` shows what never was."""

    def __init__(self, packed):
        self.unused = {name: np.float64(x) for name, x in weights.unpack(packed)[1].items()}
        self.take = self.unused.pop

    def __call__(self, name, x, frame_step=1, place_step=1):
        weight = self.take(f"{name}.weight")
        if weight.ndim == 4:
            padded = np.pad(x, ((0, 0), (place_step, place_step), (0, 0)))
            taps = [
                delayed(padded, age * frame_step)[:, column * place_step :][:, : x.shape[1]]
                for age in reversed(range(len(weight)))
                for column in range(3)
            ]
            x = np.concatenate(taps, -1)
        return x @ weight.reshape(-1, weight.shape[-1]) + self.take(f"{name}.bias")

    def refine(self, name, x, *steps):
        return x + relu(self(name, x, *steps))

    def recur(self, name, inputs):
        weight, bias = self.take(f"{name}.memory.weight"), self.take(f"{name}.memory.bias")
        memories = [np.zeros(len(weight))]
        for heard in self(f"{name}.input", inputs).reshape(len(inputs), 3, -1):
            recalled = (memories[-1] @ weight + bias).reshape(3, -1)
            recall, keep = special.expit(heard[:2] + recalled[:2])
            fresh = np.tanh(heard[2] + recall * recalled[2])
            memories.append((1 - keep) * fresh + keep * memories[-1])
        return np.array(memories[1:])


def combs(fundamentals):
    bins = np.arange(EDGES[-1])
    harmonic = np.maximum(np.round(bins / fundamentals), 1)
    peaks = np.exp(-0.5 * ((bins - harmonic * fundamentals) / (1 + 0.004 * bins)) ** 2)
    both = np.stack([peaks, 1.5 * peaks / (harmonic + 0.5)])
    return np.add.reduceat(both, EDGES[:-1], axis=-1) / np.diff(EDGES)


def network(packed, cues, expected):
    """Logits and pitch chances, aligned with the cues; and the tensors that were not used."""
    layer, frames, fundamentals = Layers(packed), len(cues), pitch_bins()[:, None]
    look_ahead = int(layer.take("look_ahead"))
    pitch_delay, expected = 2 * look_ahead // 3, 8 * expected[:, None, None]

    def as_places(x, places):
        return x.reshape(frames, places, -1)

    bands = layer.refine(
        "encode", relu(layer("embed", cues) + layer.take("group_bias").repeat(4, 0))
    )
    groups = layer.refine("encode_groups", relu(layer("to_groups", as_places(bands, 64))))
    regions = layer("to_regions", as_places(groups, 16)) + layer.take("region_bias")
    regions = relu(regions + expected * layer.take("expect_regions"))
    regions = layer.refine("encode_regions", regions, 4)

    bins = np.floor(fundamentals * [0.5, 1, 1.5, *range(2, 11)] + 0.5)
    harmonics = layer("summarise", bands)[:, np.searchsorted(EDGES[1:-1], bins, side="right")]
    pitches = layer("gather", as_places(harmonics, 160)) + layer.take("pitch_bias").repeat(16, 0)
    pitches = layer.refine("persist", layer.refine("follow", layer("narrow", relu(pitches))), 2, 2)

    context = np.hstack([pitches.max(axis=1), layer("squeeze", regions).reshape(frames, -1)])
    heard = relu(layer("listen", context) + expected[:, 0] * layer.take("expect_phrase"))
    phrase = heard + layer.recur("memory", heard)

    advice = layer("advise_pitch", phrase)
    scores = layer("score", relu(layer.refine("choose", pitches + advice[:, None, :16], 3)))
    pitch = special.softmax(np.hstack([scores[..., 0], advice[:, 16:]]), axis=1)
    voices = (3 * pitch[:, :-1], 0.5 * special.expit(scores[..., 1]))
    drawn = np.stack([voice @ comb for voice in voices for comb in combs(fundamentals)], -1)

    regions = relu(regions + layer("unsqueeze", as_places(layer("advise", phrase), 16)))
    groups = delayed(groups, look_ahead // 3) + as_places(layer("from_regions", regions), 64)
    groups = layer.refine("decode_groups", relu(groups), 1, 2)
    bands = delayed(bands, pitch_delay) + as_places(layer("from_groups", groups), 256)
    bands = relu(layer("decode", relu(bands + layer("merge", drawn))))
    logits = layer("decide", layer.refine("widen", bands, 1, 3))
    logits += expected * layer.take("expect_masks")
    return np.moveaxis(logits[look_ahead:], -1, 0), pitch[pitch_delay:], set(layer.unused)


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
