"""Finding the microphones that did not do their job, and going on without them."""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import Audio
from plugincore._native.dsp.spatial_mixture import scatter
from plugincore._native.dsp.steering import SPEED_OF_SOUND_M_PER_S
from plugincore.effects.array_geometry import Positions, distances
from plugincore.io.source import Source
from plugincore.offline.array.spectra import Analysis, power

_FRAME_MS, _HIGHEST_HZ = 64, 16000
_MOST_BLOCKS = 24  # whose spectra are taken, spread over the recording
_LEAST_FRAMES = 24  # for a verdict on the spectra
_FLOOR_FRAMES = 4

_DEAD_POWER = 1e-4  # of the median microphone's
_CLIPPED_SHARE, _RUINED_SHARE = 1e-4, 1e-3  # of the samples, held at the peak
_LEAST_HELD = 8
_RAISED_FLOOR = 8  # times the median microphone's
_HARMFUL_NOISE = 0.01  # of the median microphone's power
_FEWEST_SOUND = 3  # a microphone that is of some use stays, unless so many others do
_OPPOSED = -0.25  # on a scale from -1 to 1

Table = NDArray[Any]


class Microphones(NamedTuple):
    """The channels to use, and the sign that puts each right."""

    channels: list[int]
    signs: Audio

    def heard(self, audio: Audio) -> Audio:
        return audio[self.channels] * self.signs[:, np.newaxis]


class _Fault(NamedTuple):
    channel: np.intp
    symptom: str
    fewest_others: int  # that must remain for it to be left out
    advice: str


def working_microphones(source: Source, positions: Positions) -> Microphones:
    """Warn of each faulty microphone, and leave it out or correct it."""
    record = _Record(source)
    faults: dict[np.intp, _Fault] = {}
    for fault in (*_dead(record), *_noisy(record), *_clipped(record)):
        faults.setdefault(fault.channel, fault)
    channels = list(range(source.channels))
    for fault in faults.values():
        as_bad = sum(other.fewest_others <= fault.fewest_others for other in faults.values())
        if spared := source.channels - as_bad >= fault.fewest_others:
            channels.remove(int(fault.channel))
        outcome = "it is left out" if spared else fault.advice
        warnings.warn(f"microphone {fault.channel + 1} {fault.symptom}; {outcome}", stacklevel=4)
    signs = _polarities(record, channels, positions)
    for channel in np.compress(signs < 0, channels):
        warnings.warn(f"microphone {channel + 1} is inverted; that is corrected", stacklevel=4)
    return Microphones(channels, signs)


class _Record:
    """One pass's statistics. Those of the spectra are by bin, and then by channel."""

    def __init__(self, source: Source) -> None:
        self.analysis = analysis = Analysis(source.rate, _FRAME_MS, 2, _HIGHEST_HZ)
        count, size = source.channels, 2 * round(source.rate)
        self.energy, self._peak, self.held = np.zeros((3, count))
        self.samples, self.frames = source.frames, 0
        self.floor = np.full((analysis.bins, count), np.inf)
        self._products = np.zeros((analysis.bins, count, count), complex)
        stride = source.frames // size // _MOST_BLOCKS + 1
        for number, block in enumerate(source.blocks(size)):
            self._add_levels(block)
            if number % stride == 0:
                self._add_spectra(block)
        self.power = np.einsum("kii->ki", self._products).real / max(self.frames, 1)
        scale = np.sqrt(self.power * self.frames) + 1e-100
        self.coherence = self._products / scale[:, np.newaxis] / scale[..., np.newaxis]
        self.coherence *= 1 - np.eye(count)

    def _add_levels(self, block: Audio) -> None:
        self.energy += block.var(axis=1) * block.shape[1]  # a dead input may still have an offset
        level = np.abs(block)
        highest = np.maximum(self._peak, level.max(axis=1))
        # Three in a row, since the crest of a slow wave can round to two equal samples.
        at_peak = level >= highest.astype(np.float32)[:, np.newaxis]
        runs = at_peak[:, 2:] & at_peak[:, 1:-1] & at_peak[:, :-2]
        self.held = self.held * (highest == self._peak) + np.count_nonzero(runs, axis=1)
        self._peak = highest

    def _add_spectra(self, block: Audio) -> None:
        peak = float(np.abs(block).max())
        spectra = self.analysis.analyse((block - block.mean(axis=1, keepdims=True)) / (peak or 1))
        frames = (spectra.shape[2] - 3) // _FLOOR_FRAMES * _FLOOR_FRAMES
        if frames <= 0 or not peak:
            return
        spectra = spectra[..., 1 : 1 + frames]  # those at the ends are part silence
        self.frames += frames
        ones = np.ones((len(spectra), 1, frames), np.float32)
        self._products += peak**2 * scatter(spectra, ones)[:, 0].astype(complex)
        levels = power(spectra).reshape(*spectra.shape[:2], -1, _FLOOR_FRAMES).mean(axis=3)
        # Not the very lowest, which falls far below a steady noise.
        lowest = np.sort(levels)[..., levels.shape[2] // 5].astype(float)
        self.floor = np.minimum(self.floor, peak**2 * lowest)


def _dead(record: _Record) -> Iterator[_Fault]:
    energy = record.energy
    usual = max(np.sort(energy)[len(energy) // 2], _DEAD_POWER * energy.max())
    for channel in np.flatnonzero(energy < _DEAD_POWER * usual):
        yield _Fault(channel, "is dead", 2, "one microphone cannot tell directions apart")


def _clipped(record: _Record) -> Iterator[_Fault]:
    least = max(_LEAST_HELD, _CLIPPED_SHARE * record.samples)
    for channel in np.flatnonzero((record.energy > 0) & (record.held >= least)):
        share = record.held[channel] / record.samples
        others = _FEWEST_SOUND if share >= _RUINED_SHARE else len(record.held)
        advice = "that blurs the separation, so record with less gain"
        yield _Fault(channel, f"is clipped in {share:.2%} of its samples", others, advice)


def _noisy(record: _Record) -> Iterator[_Fault]:
    """Those that share nothing with the others, or have a loud, steady sound of their own."""
    alive = record.energy > _DEAD_POWER * np.median(record.energy)
    if record.frames < _LEAST_FRAMES or alive.sum() < 2:
        return
    usual, usual_floor = (
        np.sort(table[:, alive])[:, (alive.sum() - 1) // 2]
        for table in (record.power, record.floor)
    )
    shared = np.abs(record.coherence).max(axis=2) ** 2
    kinship = usual @ shared / (usual.sum() + 1e-100)
    by_chance = 5 / record.frames + 0.01
    deaf = (kinship < by_chance) & (np.median(kinship[alive]) > 3 * by_chance)
    own = record.floor * ((record.floor > _RAISED_FLOOR * usual_floor[:, None]) & (shared < 0.5))
    for channel in np.flatnonzero(deaf | (own.sum(axis=0) > _HARMFUL_NOISE * usual.sum())):
        noise = np.sort((record.floor if deaf[channel] else own)[:, channel])
        is_tonal = noise[-len(noise) // 20 :].sum() > 0.8 * noise.sum()
        others = 2 if deaf[channel] else _FEWEST_SOUND
        advice = "too few others work to leave it out, so check its cable"
        yield _Fault(channel, "hums" if is_tonal else "hisses", others, advice)


def _polarities(record: _Record, channels: list[int], positions: Positions) -> Audio:
    """-1 for the few whose correlations with the rest peak downward, at delays that can occur."""
    if record.frames < _LEAST_FRAMES:
        return np.ones(len(channels), np.float32)
    analysis = record.analysis
    delays_s = np.abs(np.fft.fftfreq(2 * analysis.frame)) / analysis.spacing_hz
    # One step more than sound takes, since the delays are sampled.
    longest_s = distances(positions[channels]) / SPEED_OF_SOUND_M_PER_S + delays_s[1]
    lean, reach = np.zeros((2, len(channels), len(channels)))
    for row, channel in enumerate(channels):
        coherence = record.coherence[:, channel, channels].T
        waves = np.fft.irfft(coherence * np.abs(coherence), len(delays_s))
        waves *= delays_s <= longest_s[row, :, np.newaxis]
        lean[row], reach[row] = waves.max(axis=1) + waves.min(axis=1), np.abs(waves).max(axis=1)
    sides = np.linalg.eigh(lean)[1][:, -1] >= 0
    most = sides == (sides[0] if 2 * sides.sum() == len(sides) else 2 * sides.sum() > len(sides))
    opposed = lean[:, most].sum(axis=1) < _OPPOSED * reach[:, most].sum(axis=1)
    # Channels that share nothing have no polarity.
    related = reach.max(axis=1) * analysis.frame / analysis.bins > 2 / record.frames
    return np.where(~most & opposed & related, -1, 1).astype(np.float32)
