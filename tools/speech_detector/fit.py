"""Fit the speech detector's weights, and write them into the package.

    python tools/speech_detector/fit.py DATA

DATA holds the folders narration/, noise/, music/ and surround/train/, which
docs/methods/ducking.md credits.
Needs espeak-ng, and an ffmpeg built with flite.
"""

import argparse
from pathlib import Path

import network
import numpy as np
from material import RATE, gather
from scenes import scene

from plugincore import models
from plugincore._native.dsp import speech_detector, speech_features
from plugincore.models.weights import pack


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=models.FOLDER / "speech.weights")
    parser.add_argument("--scenes", type=int, default=4800, help="of eight seconds each")
    parser.add_argument("--epochs", type=int, default=10)
    parser.add_argument("--hold-out", action="store_true", help="fit on every other noise only")
    arguments = parser.parse_args()

    rng = np.random.default_rng(0)
    material = gather(arguments.data, rng, arguments.hold_out)
    features, truth = [], []
    for _ in range(arguments.scenes):
        audio, speaking = scene(material, rng)
        features.append(speech_features.extract(audio, RATE))
        truth.append(np.pad(speaking, (speech_detector.LAG, 0))[: len(speaking)])
    features, truth = np.stack(features, axis=1), np.stack(truth, axis=1, dtype=np.float32)

    weights = network.initial_weights(features.shape[2], rng)
    for epoch, loss in enumerate(network.train(weights, features, truth, arguments.epochs, rng), 1):
        print(f"epoch {epoch}: cross-entropy {loss:.3f}", flush=True)
    arguments.output.write_bytes(pack(network.as_layers(weights)))


if __name__ == "__main__":
    main()
