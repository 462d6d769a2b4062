"""The recorded and synthesised sounds that the speech detector's training scenes are cut from."""

import io
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr
from scipy import ndimage

RATE = 8_000
HOP = 160

LANGUAGES = ("en-us", "en-gb", "de", "fr", "es", "it", "cmn", "hi", "ru", "pt", "ko", "tr")
VARIANTS = ("m1", "m2", "m3", "m4", "m7", "f1", "f2", "f3", "f4", "f5", "klatt", "klatt2")
FLITE_VOICES = ("awb", "rms", "slt", "kal16")
WORDS = """
    yes no well so okay right um oh and but the a of to in that it was we you they I he she is
    have not what when where why how think know said going really just about because people
    morning question little never always something together remember different important family
    water market window kitchen yellow river music station thousand seven fifty church garden
    should could would make take look work show first last good new old long big small house
    year day night money story measure village perhaps actually usually everything yesterday
""".split()  # noqa: SIM905


@dataclass
class Material:
    """Mono audio at `RATE`. A talker is a list of phrases, each with the silence cut off."""

    readers: list[list[np.ndarray]]
    synthesisers: list[list[np.ndarray]]
    noises: list[np.ndarray]
    music: list[np.ndarray]


def gather(data: Path, rng: np.random.Generator, hold_out: bool) -> Material:
    """Load what may be fitted on. `hold_out` leaves out every other noise, to test on it."""
    noises = sorted(data.glob("noise/*"))
    music = sorted(data.glob("music/*")) + sorted(data.glob("surround/train/*.flac"))
    voices = [_espeak(rng) for _ in range(24)] + [_flite(rng, v) for v in FLITE_VOICES * 4]
    return Material(
        readers=[_phrases(_load(path)) for path in sorted(data.glob("narration/*"))],
        synthesisers=[_phrases(voice) for voice in voices],
        noises=[_load(path) for path in noises[:: 2 if hold_out else 1]],
        music=[_load(path) for path in music],
    )


def speaking(clean: np.ndarray) -> np.ndarray:
    """Label each hop of a clean voice by its level. Gaps under 140 ms count as speech."""
    hops = clean[: len(clean) // HOP * HOP].reshape(-1, HOP)
    power = np.mean(np.diff(hops) ** 2 + 0.1 * hops[:, 1:] ** 2, axis=1)
    loud = np.pad(power > 10**-2.9 * np.percentile(power, 95), 8)
    bridged = ndimage.binary_closing(loud, np.ones(7))
    return ndimage.binary_opening(bridged, np.ones(3))[8:-8]


def _phrases(voice: np.ndarray) -> list[np.ndarray]:
    voice = voice / voice.std()
    runs = ndimage.find_objects(ndimage.label(speaking(voice))[0])
    cuts = [voice[run.start * HOP : run.stop * HOP] for (run,) in runs]
    return [cut for cut in cuts if cut.std() > 0.2]  # the rest are breaths


def _load(source: Path | io.BytesIO) -> np.ndarray:
    audio, rate = soundfile.read(source, dtype="float32", always_2d=True)
    return soxr.resample(audio.mean(axis=1), rate, RATE)


def _sentences(rng: np.random.Generator, count: int) -> str:
    lengths = rng.integers(1, 11, count)
    return " ".join(" ".join(rng.choice(WORDS, n)) + rng.choice(list("..?!")) for n in lengths)


def _espeak(rng: np.random.Generator) -> np.ndarray:
    voice = f"{rng.choice(LANGUAGES)}+{rng.choice(VARIANTS)}"
    speed, pitch = str(rng.integers(130, 220)), str(rng.integers(25, 80))
    return _record(
        "espeak-ng", "-v", voice, "-s", speed, "-p", pitch, "--stdout", _sentences(rng, 7)
    )


def _flite(rng: np.random.Generator, voice: str) -> np.ndarray:
    source = f"flite=voice={voice}:text='{_sentences(rng, 10)}'"
    return _record(
        "ffmpeg", "-nostdin", "-v", "error", "-f", "lavfi", "-i", source, "-f", "au", "-"
    )


def _record(*command: str) -> np.ndarray:
    return _load(io.BytesIO(subprocess.run(command, check=True, capture_output=True).stdout))
