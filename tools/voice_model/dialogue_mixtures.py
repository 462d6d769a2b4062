"""Training examples for the dialogue model: speech over music, noise, or both."""

from pathlib import Path

import numpy as np

from tools.training import studio
from tools.training.studio import RATE, Rng, gain
from tools.voice_model.mixtures import (
    BAND_DB,
    BIN_HZ,
    FRAMES,
    OCTAVE_HZ,
    Framing,
    Mixer,
    energy,
    load_clips,
)


def _beside(part: np.ndarray, other: np.ndarray, level_db: float) -> np.ndarray:
    """`part`, `level_db` louder than `other`."""
    return part * (gain(level_db) * np.float32(np.sqrt(energy(other) / energy(part))))


def _unsteadiness(pitch_hz: np.ndarray) -> float:
    """How far the pitch usually moves in 60 ms. Speech glides, and song holds its notes."""
    before, after = pitch_hz[:-12], pitch_hz[12:]
    both = (before > 0) & (after > 0)
    return float(np.median(np.abs(np.log(after[both] / before[both])))) if both.any() else 1.0


class DialogueMixer(Mixer):
    def __init__(self, rng: Rng, framing: Framing, clips: Path) -> None:
        super().__init__(rng, framing)
        self.speech, self.noises = load_clips(clips, "speech"), load_clips(clips, "noises")
        self.lookalikes = load_clips(clips, "lookalikes")
        self.records, self.bands = load_clips(clips, "records"), load_clips(clips, "bands")
        vocals = sorted(load_clips(clips, "vocals"), key=lambda c: _unsteadiness(c["pitch_hz"]))
        self.singers = vocals[: len(vocals) // 2]
        chances = np.clip([clip["treble"] for clip in self.records], 2e-4, 0.02) ** 0.3
        self.record_chances = chances / chances.sum()

    def parts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rng = self.rng
        musical = rng.random() < 0.3
        background = self.music() if musical else self.noise()
        if rng.random() < 0.25:
            other = self.music() if rng.random() < 0.2 else self.noise()
            background += _beside(other, background, rng.uniform(-15, 0))
        voice, pitch = self.voice()
        if rng.random() < (0.1 if musical else 0.5):
            background[1] = voice[1] = 0
        level_db = rng.normal(1, 5) if rng.random() < 0.88 else rng.uniform(12, 45)
        presence = self.presence(0.18)
        voice = _beside(voice, background, level_db) * presence[:, None]
        return voice, background, pitch * (presence > 0.3)

    def voice(self) -> tuple[np.ndarray, np.ndarray]:
        rng = self.rng
        voice, pitch = self.talker()
        if rng.random() < 0.12:  # another takes over
            (second, second_pitch), turn = self.talker(), rng.integers(FRAMES)
            share = np.float32(np.clip((np.arange(FRAMES) - turn) / rng.uniform(2, 12), 0, 1))
            second = _beside(second, voice, rng.normal(0, 4))
            voice += share[:, None] * (second - voice)
            pitch = np.where(share > 0.5, second_pitch, pitch)
        return voice, pitch

    def talker(self) -> tuple[np.ndarray, np.ndarray]:
        rng = self.rng
        voice, pitch = self.voiced(self.pick(self.speech))
        if rng.random() < 0.5:  # one microphone, so the room is mono too
            voice[1] = 0
        if rng.random() < 0.15:  # off centre
            voice[1] += np.float32(np.clip(rng.normal(0, 0.4), -1, 1)) * voice[0]
        return voice * (self.colour(2.5) * self.bandwidth()), pitch

    def bandwidth(self) -> np.ndarray:
        """A studio's, a call's or a telephone's, whatever the background has."""
        rng, hz = self.rng, np.arange(len(BIN_HZ)) * RATE / self.frame
        kind = rng.choice(4, p=[0.42, 0.18, 0.35, 0.05])
        top_hz = (30_000, rng.uniform(9000, 16_000), rng.uniform(6800, 8000), 3600)[kind]
        curve = np.clip((top_hz - hz) / 300, 0, 1)
        return np.float32(curve * np.clip((hz - 150) / 200, 0, 1) if kind == 3 else curve)

    def noise(self) -> np.ndarray:
        noise = self.spectra(
            self.pick(self.noises if self.rng.random() < 0.55 else self.lookalikes)
        )
        return noise * (self.colour(4) * self.towards_a_band(noise, 0.6))

    def music(self) -> np.ndarray:
        rng = self.rng
        real = rng.random() < 0.75
        music = self.spectra(
            self.pick(self.records, self.record_chances) if real else self.pick(self.bands)
        )
        width = np.float32([1, studio.log_uniform(rng, 0.3, 1.3)])[:, None, None]
        music *= width * (self.colour(2.5) * self.towards_a_band(music, 1))
        if rng.random() < 0.1:  # a song is background too
            music += _beside(self.spectra(self.pick(self.singers)), music, rng.uniform(-10, 0))
        return music

    def towards_a_band(self, spectra: np.ndarray, most: float) -> np.ndarray:
        """An equaliser that moves a dull or thin sound to where it competes with speech."""
        power = np.square(np.abs(spectra[:, ::4])).sum(axis=(0, 1)) + 1e-9
        octaves = np.add.reduceat(power, np.searchsorted(BIN_HZ, OCTAVE_HZ / 2**0.5))
        change_db = np.clip(BAND_DB - 10 * np.log10(octaves / octaves.sum()), -12, 18)
        curve_db = np.interp(np.log2(BIN_HZ + 1), np.log2(OCTAVE_HZ), change_db)
        return gain(self.rng.uniform(0, most) * curve_db)
