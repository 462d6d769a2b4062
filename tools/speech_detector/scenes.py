"""Random scenes of speech in rooms, noise and music, with the truth for each hop.

What lets the detector carry over to other talkers is that no scene sounds like its source: speed,
colour, room, level and company are all drawn afresh.
"""

import numpy as np
import soxr
from scipy import fft, signal

from tools.speech_detector.material import HOP, RATE, Material
from tools.training.studio import Rng, gain, log_uniform, normalised, random_curve, wander

HOPS = 400
LENGTH = HOPS * HOP
COARSE = 32
HZ = fft.rfftfreq(LENGTH, 1 / RATE)[::COARSE]
Scene = tuple[np.ndarray, np.ndarray]  # `LENGTH` samples, and whether each hop has speech


def scene(rng: Rng, material: Material) -> Scene:
    company = _company(rng, material)
    if rng.random() < 0.3:
        company += _company(rng, material) * _level(rng, -20, 0)
    mix, truth = company, np.zeros(HOPS, bool)
    if rng.random() < 0.72:
        voice, truth = _conversation(rng, material)
        noisy = rng.random() < 0.6
        mix = voice + company * (_level(rng, -22, 2) if noisy else _level(rng, -55, -20))
    if rng.random() < 0.3:  # something loud comes and goes
        present = np.clip(3 * wander(rng, HOPS, rng.uniform(40, 150)), 0, 1).repeat(HOP) ** 2
        mix = mix + _company(rng, material) * present * _level(rng, -10, 8)
    if rng.random() < 0.8:
        mix = mix + _hiss(rng) * _level(rng, -65, -24)
    if rng.random() < 0.15:
        mix = np.tanh(mix / np.abs(mix).max() * rng.uniform(1, 6))
    if rng.random() < 0.08:
        silent = rng.integers(5, 100)
        mix[: silent * HOP], truth[:silent] = 0, False
    return (normalised(mix) * _level(rng, -45, -15)).astype(np.float32), truth


def _conversation(rng: Rng, material: Material) -> Scene:
    """One talker, or two who take turns, each with a level and a microphone of their own."""
    voice, truth = _talk(rng, material)
    if rng.random() < 0.25:
        second, second_truth = _talk(rng, material)
        turns = np.flatnonzero(~truth & ~second_truth)
        turn = rng.choice(turns) if len(turns) else HOPS
        voice[turn * HOP :] = second[turn * HOP :]
        truth[turn:] = second_truth[turn:]
        quiet = slice(turn * HOP, None) if rng.random() < 0.7 else slice(turn * HOP)
        if rng.random() < 0.7:
            voice *= 3  # so that the company does not drown the quiet one
            voice[quiet] *= _level(rng, -24, -8)
    return voice, truth


def _talk(rng: Rng, material: Material) -> Scene:
    phrases = material.talkers[rng.choice(len(material.talkers), p=material.chances)]
    speed = log_uniform(rng, 0.8, 1.25)
    voice, truth = np.zeros(LENGTH, np.float32), np.zeros(HOPS, bool)
    hop = 0 if rng.random() < 0.2 else rng.integers(5, 80)
    while hop < HOPS - 5:
        phrase = _faster(phrases[rng.integers(len(phrases))], speed * rng.uniform(0.95, 1.05))
        hops = min(len(phrase) // HOP, HOPS - hop)
        voice[hop * HOP : (hop + hops) * HOP] = phrase[: hops * HOP] * _level(rng, -7, 3)
        pause = int(log_uniform(rng, 3, 60) if rng.random() < 0.93 else rng.uniform(60, 250))
        pause *= rng.random() < 0.4 + hops / 100  # single words are run together
        truth[hop : hop + hops + (pause if pause < 7 else 0)] = True
        hop += hops + pause
        if pause > 12 and hop < HOPS and rng.random() < 0.4:
            size = rng.integers(8, min(pause, 25)) * HOP
            voice[hop * HOP - size : hop * HOP] = _breath(rng, size) * _level(rng, -35, -12)
    voice = _colour(rng, voice, reverberant=rng.random() < 0.45)
    return voice / voice[truth.repeat(HOP)].std(), truth


def _breath(rng: Rng, size: int) -> np.ndarray:
    pole, angle = rng.uniform(0.3, 0.95), rng.uniform(0.1, 2.5)
    air = signal.lfilter([1], [1, -2 * pole * np.cos(angle), pole**2], rng.standard_normal(size))
    return normalised(air) * np.hanning(size)


def _company(rng: Rng, material: Material) -> np.ndarray:
    kind = rng.choice(3, p=(0.68, 0.25, 0.07))
    if kind == 2:
        return _colour(rng, _hiss(rng), reverberant=False)
    sounds, speed = material.music if kind else material.noises, log_uniform(rng, 0.7, 1.4)
    sound = sounds[rng.integers(len(sounds))]
    looped = np.resize(np.roll(sound, rng.integers(len(sound))), int(LENGTH * speed) + HOP)
    return _colour(rng, _faster(looped, speed)[:LENGTH], reverberant=rng.random() < 0.15)


def _colour(rng: Rng, sound: np.ndarray, reverberant: bool) -> np.ndarray:
    """Pass `sound` through a random microphone, and perhaps a room."""
    curve = random_curve(rng, HZ, 4) * gain(np.linspace(-1, 1, len(HZ)) * rng.normal(0, 5))
    curve *= HZ**2 / (HZ**2 + log_uniform(rng, 20, 450) ** 2)
    if rng.random() < 0.15:
        curve /= 1 + (HZ / rng.uniform(1800, 3600)) ** 8
    spectrum = fft.rfft(sound.astype(np.float32)) * curve.repeat(COARSE)[: LENGTH // 2 + 1]
    if reverberant:
        decay = np.exp(-6.9 * np.arange(RATE) / (RATE * log_uniform(rng, 0.15, 0.9)))
        room = rng.standard_normal(RATE) * decay
        room *= _level(rng, -15, 5) / np.linalg.norm(room)
        room[0] = 1
        spectrum *= fft.rfft(room.astype(np.float32), LENGTH)
    return normalised(fft.irfft(spectrum))


def _hiss(rng: Rng) -> np.ndarray:
    white = rng.standard_normal(LENGTH, np.float32)
    return normalised(signal.lfilter([1], [1, -rng.uniform(0, 0.98)], white))


def _faster(sound: np.ndarray, speed: float) -> np.ndarray:
    return soxr.resample(sound, RATE * speed, RATE, "QQ" if speed < 1 else "LQ")


def _level(rng: Rng, low_db: float, high_db: float) -> np.ndarray:
    return gain(rng.uniform(low_db, high_db))
