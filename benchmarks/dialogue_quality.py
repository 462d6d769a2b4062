"""Speech over music and over noise, beside ffmpeg's dialoguenhance and RNNoise.

Reads $PLUGINCORE_DATA, and prints the tables of docs/dialogue.md.
"""

import argparse
import ctypes
import importlib.util
import os
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from pystoi import stoi
from scipy import signal

import plugincore as pc
from plugincore._audio import Audio
from plugincore.io.adapting import adapt
from plugincore.io.reading import AudioReader
from plugincore.io.source import ArraySource
from plugincore.offline.dialogue.enhancing import Enhancement
from plugincore.offline.metrics import snr_db

DATA = Path(os.environ.get("PLUGINCORE_DATA", "."))
RATE, LENGTH = 48000, 7 * 48000
RNNOISE_FRAME, RNNOISE_DELAY = 480, 960
UNTOUCHED_DB = 40  # a higher score counts as this, or one untouched scene would rule a mean
Scene = tuple[Audio, Audio]  # speech and background


def load(path: Path) -> Audio:
    """Seven seconds of stereo at a set level."""
    audio = np.stack([np.resize(row, LENGTH) for row in adapt(AudioReader(path), RATE, 2).read()])
    return audio * np.float32(0.05 / audio.std())


def backgrounds(kind: str) -> list[Path]:
    """The model was fitted on the other half of the noises, and on none of this music."""
    if kind == "music":
        return sorted(DATA.glob("songs/*/accompaniment.flac"))
    return sorted(DATA.glob("noise/*"))[::2]


def scenes(kind: str) -> Iterator[Scene]:
    talkers = [load(path) for path in sorted(DATA.glob("talkers/*"))]
    for number, path in enumerate(backgrounds(kind)):
        yield talkers[number % len(talkers)], load(path)


def command(mix: Audio) -> Audio:
    effect = pc.DialogueEnhancer()
    plan = Enhancement(ArraySource(mix, RATE), effect.margin_db, 10 ** (effect.background_db / 20))
    return np.hstack(list(plan.render()))


def rnnoise(mix: Audio) -> Audio:
    """The mix in mono, which suits centred speech, through the C library that pyrnnoise holds."""
    package = Path(importlib.util.find_spec("pyrnnoise").origin).parent
    library = ctypes.CDLL(str(next(package.glob("librnnoise.*"))))
    library.rnnoise_create.restype = ctypes.c_void_p
    audio = np.pad(mix.mean(axis=0) * np.float32(2**15), (0, RNNOISE_DELAY))
    state = ctypes.c_void_p(library.rnnoise_create(None))
    for frame in audio.reshape(-1, RNNOISE_FRAME):
        samples = ctypes.c_void_p(frame.ctypes.data)
        library.rnnoise_process_frame(state, samples, samples)
    library.rnnoise_destroy(state)
    return np.stack([audio[RNNOISE_DELAY:] / np.float32(2**15)] * 2)


def dialoguenhance(mix: Audio) -> Audio:
    """The centre channel that the filter makes, in time with the mix."""
    raw = ["-f", "f32le", "-ar", str(RATE)]
    line = ["ffmpeg", "-v", "error", *raw, "-ac", "2", "-i", "-", "-af", "dialoguenhance"]
    padded = np.pad(mix, ((0, 0), (0, RATE))).T.tobytes()
    done = subprocess.run([*line, *raw, "-"], input=padded, capture_output=True, check=True)
    centre, middle = np.frombuffer(done.stdout, np.float32)[2::3], mix.mean(axis=0)
    delay = signal.correlate(centre, middle, "valid").argmax()
    return np.stack([centre[delay : delay + len(middle)]] * 2)


METHODS: dict[str, Callable[[Audio], Audio]] = {
    "The mix": lambda mix: mix,
    "`separate_dialogue`": lambda mix: pc.separate_dialogue(mix, RATE).stems["dialogue"],
    "`DialogueEnhancer`, speech alone": lambda mix: pc.DialogueEnhancer(background_db=-np.inf)(
        mix, RATE
    ),
    "`plugincore dialogue`": command,
    "`DialogueEnhancer`": lambda mix: pc.DialogueEnhancer()(mix, RATE),
    "RNNoise": rnnoise,
    "ffmpeg `dialoguenhance`": dialoguenhance,
}
REMIXERS = ("`plugincore dialogue`", "`DialogueEnhancer`", "RNNoise")


def scores(method: Callable[[Audio], Audio], speech: Audio, background: Audio) -> list[float]:
    result = method(speech + background)
    if method is dialoguenhance:  # its level is arbitrary, so it gets the best
        result = result * (np.vdot(result, speech) / np.vdot(result, result))
    return [snr_db(speech, result), stoi(speech.mean(axis=0), result.mean(axis=0), RATE)]


def change_db(method: Callable[[Audio], Audio], mixes: list[Audio]) -> float:
    return -np.mean([min(snr_db(mix, method(mix)), UNTOUCHED_DB) for mix in mixes])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("only", nargs="*", default=[""], help="parts of the methods' names")
    only = parser.parse_args().only
    methods = {name: it for name, it in METHODS.items() if any(part in name for part in only)}
    kinds = [list(scenes(kind)) for kind in ("music", "noise")]
    print("| Method | Over music: SNR, dB | STOI | Over noise: SNR, dB | STOI |")
    for name, method in methods.items():
        means = (np.mean([scores(method, *scene) for scene in kind], axis=0) for kind in kinds)
        print(
            f"| {name} | " + " | ".join(f"{a:.1f} | {b:.2f}" for a, b in means) + " |", flush=True
        )

    print("| Method | A clear mix | Music alone | Noise alone |")
    clear = [speech + background / 20 for kind in kinds for speech, background in kind]
    alone = [[background for _, background in kind] for kind in kinds]
    for name in (name for name in REMIXERS if name in methods):
        changes = (change_db(METHODS[name], mixes) for mixes in (clear, *alone))
        print(f"| {name} | " + " | ".join(f"{db:.1f}" for db in changes) + " |", flush=True)


if __name__ == "__main__":
    main()
