"""Signals and models for the upmixer's tests."""

import numpy as np
import signals
from scipy import signal

import plugincore as pc

RATE = 48000
WET_DB, DRY_DB = -4.0, -22.0


def noise(channels, seconds, rate=RATE, seed=0):
    return signals.noise(channels, round(seconds * rate), seed)


def tone(hz, seconds=1.0, rate=RATE):
    return (0.5 * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)).astype("f4")


def mix_with_a_rule(seconds, seed=0):
    """5.1 noise whose surrounds are loud just when its fronts resonate, and when that is."""
    mix = noise(6, seconds, seed=seed)
    wet = np.arange(mix.shape[1]) // (RATE // 2) % 2 == 1
    resonance = signal.butter(2, (950, 1300), "bandpass", fs=RATE, output="sos")
    mix += 4 * wet * signal.sosfilt(resonance, mix)
    mix[2:4] = 0
    mix[4:] *= 10 ** (np.where(wet, WET_DB, DRY_DB) / 20)
    return mix, wet


def random_model(method="relative", sides=1, states=2, mixtures=3, seed=0):
    random = np.random.default_rng(seed)
    inputs, middle = (15, -35) if method == "paper" else (65, 0)
    return pc.UpmixModel(
        method=method,
        start=random.dirichlet(np.ones(states), sides),
        transitions=random.dirichlet(np.ones(states), (sides, states)),
        weights=random.dirichlet(np.ones(mixtures), (sides, states)),
        means=random.normal(middle, 2, (sides, states, mixtures, inputs)),
        variances=random.uniform(20, 40, (sides, states, mixtures, inputs)),
        surround_means=random.normal(middle - 10, 4, (sides, 15, states, mixtures)),
        slopes=random.normal(0, 0.01, (sides, 15, inputs)),
        limits=np.tile([-60.0, 10.0], (sides, 15, 1)),
        evidence=0.5,
    )
