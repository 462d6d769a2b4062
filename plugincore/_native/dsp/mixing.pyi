from collections.abc import Sequence

from plugincore._audio import AnyAudio, Audio

def copy(source: AnyAudio, target: Audio) -> None:
    """Each may have any strides. Contiguous rows may overlap."""

def energy(block: Audio) -> float:
    """The sum of the squares."""

def mix(blocks: Sequence[Audio], gains: Audio, target: Audio) -> None:
    """``target = gains @ concatenate(blocks)``. A gain of 0 leaves its channel out."""

def crossfade(wet: Audio, dry: Audio, progress: int, step: int, length: int, target: Audio) -> None:
    """Go on with a fade of `length` samples, toward `dry` if `step` is 1 and `wet` if it is -1.

    `dry` is cut, or filled up with silence, to the width of `wet`.
    """
