"""What a reader needs from a decoding library."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

from plugincore._audio import Audio
from plugincore.io.layouts import Speakers


class UnknownFormat(Exception):
    """This library cannot open the file. Another might."""


class Damaged(Exception):
    """Decoding cannot go on. What came before is good."""


def changes_part_way(path: Path) -> ValueError:
    """The error for files of different formats that were joined into one."""
    return ValueError(
        f"{path} changes its sample rate or channel count part way; convert it to one format"
    )


class Decoder(ABC):
    """One file's description. It keeps nothing open, and each `decode` starts afresh."""

    rate: int
    channels: int
    speakers: Speakers | None = None
    """In the order of the file; None if the file does not say."""
    depth: str | None = None
    frames: int | None = None
    """The length, if it is certain without decoding. Only then can `decode` start anywhere."""
    promised_frames: int = 0
    """How many frames the file would have, were it whole."""
    slack_seconds: float = 0.0
    """By how much a whole file may fall short of that promise."""
    cut_short: bool = False
    """Whether the file is seen to lack its end, even if it promises no length."""

    @abstractmethod
    def decode(self, start: int) -> Iterator[Audio]:
        """The audio from frame `start` on, as planar pieces in the file's channel order."""
