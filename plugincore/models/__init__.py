"""The bundled models: every ``NAME.weights`` in this folder, in the format of `weights`."""

import functools
from pathlib import Path

FOLDER = Path(__file__).parent


@functools.cache
def bundled() -> dict[str, bytes]:
    """Each model's packed weights, by name."""
    return {path.stem: path.read_bytes() for path in sorted(FOLDER.glob("*.weights"))}
