"""The speech detector's weights, which tools/speech_detector/fit.py writes."""

import functools
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

PATH = Path(__file__).with_suffix(".npz")
VERSION = 1
# In the order of the struct Weights in pyx/dsp/speech_detector.pxd.
LAYERS = ("dense", "dense_bias", "input", "input_bias", "recurrent", "output", "output_bias")


@functools.cache
def weights() -> NDArray[np.float32]:
    """All the layers in one flat array."""
    with np.load(PATH) as stored:
        if stored["version"] != VERSION:
            raise ValueError(f"{PATH} belongs to another version of plugincore; reinstall it")
        return np.concatenate([stored[name].ravel() for name in LAYERS], dtype=np.float32)
