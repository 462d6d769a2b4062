"""Real talkers, and a few seconds of any of them talking."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr
from scipy import fft, ndimage

from tools.training import recordings, voices
from tools.training.studio import RATE, Rng, gain, log_uniform, normalised
from tools.training.voices import STEP, Voice

# A pattern under usr/share, its values for `{}` (one a talker), and their joint share of all
# speech. Sentences count for more than single words, and those for more than syllables.
COLLECTIONS = (
    ("games/fillets-ng/sound/*/cs/*-{}-*.ogg", "m v hs", 14),
    ("games/fillets-ng/sound/*/nl/*-{}-*.ogg", "m v", 8),
    ("tuxpaint/stamps/**/*_desc_{}.ogg", "be bg ca da el es fr ro ru", 26),
    ("ktuberling/sounds/{}/*", "ca da de el en gl lt nn ru sl uk wa", 10),
    ("klettres/{}/syllab/*.ogg", "de en en_GB fr he hu ml nds nl pt_BR tn", 4),
)
PROMPT_SHARE, NARRATION_SHARE = 20, 18
PIECE_SECONDS = 4


class Talker(NamedTuple):
    share: float
    utterance: Callable[[Rng], np.ndarray]  # mono, at `RATE`


def real_talkers(data: Path, debian: Path) -> list[Talker]:
    talkers = []
    for pattern, names, share in COLLECTIONS:
        for name in names.split():
            paths = sorted((debian / "usr/share").glob(pattern.format(name)))
            if not paths:
                raise FileNotFoundError(f"{debian} has no {pattern.format(name)}: unpack it first")
            talkers.append(Talker(share / len(names.split()), partial(_any_file, paths)))
    prompts = [(audio, recordings.PROMPT_RATE) for _, audio in recordings.prompts(debian, 900)]
    readings = [(recordings.load(path, RATE)[0], RATE) for path in sorted(data.glob("narration/*"))]
    for long_takes, share in ((prompts, PROMPT_SHARE), (readings, NARRATION_SHARE)):
        talkers += [Talker(share / len(long_takes), partial(_any_piece, *t)) for t in long_takes]
    return talkers


def _any_file(paths: list[Path], rng: Rng) -> np.ndarray:
    return recordings.load(paths[rng.integers(len(paths))], RATE, seconds=8)[0]


def _any_piece(audio: np.ndarray, rate: int, rng: Rng) -> np.ndarray:
    """From one dip in the level to another."""
    start = rng.integers(len(audio) - PIECE_SECONDS * rate)
    piece = soxr.resample(audio[start : start + PIECE_SECONDS * rate], rate, RATE, "MQ")
    power = _power(piece)
    third = len(power) // 3
    first, last = power[:third].argmin(), 2 * third + power[2 * third :].argmin()
    return piece[first * STEP : last * STEP]


def _power(audio: np.ndarray) -> np.ndarray:
    steps = audio[: len(audio) // STEP * STEP].reshape(-1, STEP)
    return ndimage.uniform_filter1d(steps.var(axis=1), 5)


def _trimmed(audio: np.ndarray) -> np.ndarray:
    """Without the silence at its ends, and with the recording's own hiss gated out."""
    power = _power(audio) + 1e-12
    floor = np.clip(4 * np.percentile(power, 5), power.max() * 1e-5, power.max() * 1e-3)
    gate = ndimage.uniform_filter1d(ndimage.maximum_filter1d(1.0 * (power > floor), 7), 5)
    loud = np.flatnonzero(power > power.max() * 2e-3)
    first, last = max(loud[0] - 4, 0), min(loud[-1] + 7, len(power) - 1)
    gate[[first, last]] = 0
    samples = np.arange(first * STEP, last * STEP)
    return audio[samples] * np.interp(samples / STEP, range(len(gate)), gate).astype("float32")


def top_hz(audio: np.ndarray) -> float:
    """Where a recording's treble ends."""
    frames = audio[: len(audio) // 256 * 256].reshape(-1, 256) * np.hanning(256).astype("float32")
    power = np.square(np.abs(fft.rfft(frames))).mean(axis=0)
    heard = np.flatnonzero(power > 0.002 * np.median(power[12:36]))  # against 2 to 6 kHz
    return float(np.clip((heard[-1] - 3) * RATE / 256, 3400, 20_000))


def any_talker(rng: Rng, talkers: list[Talker]) -> Talker:
    shares = np.array([talker.share for talker in talkers])
    return talkers[rng.choice(len(talkers), p=shares / shares.sum())]


def words(rng: Rng, talker: Talker) -> np.ndarray:
    """An utterance at unit level, with no silence at its ends."""
    while True:
        audio = talker.utterance(rng)
        if len(audio) > RATE // 5 and audio.std() > 1e-3:  # a few files are empty
            return normalised(_trimmed(audio))


def talk(rng: Rng, talkers: list[Talker], seconds: float) -> Voice:
    """One talker's utterances, run together or with pauses between them."""
    talker = any_talker(rng, talkers)
    parts: list[np.ndarray] = []
    while sum(map(len, parts)) < seconds * RATE:
        said = words(rng, talker) * gain(rng.normal(0, 2))
        pausing = rng.random() < 0.4 * len(said) / RATE
        pause = log_uniform(rng, 0.1, 1.2) if pausing else 0
        parts += [said, np.zeros(int(pause * RATE), "float32")]
    audio = np.concatenate(parts)[: int(seconds * RATE)]
    try:
        return voices.analyse(audio, top_hz(audio))
    except ValueError:  # nothing in it is voiced
        return talk(rng, talkers, seconds)
