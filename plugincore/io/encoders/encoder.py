"""What a writer needs from an encoder."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

from plugincore._audio import Audio
from plugincore.io.formats import Codec, Format
from plugincore.io.layouts import Speakers
from plugincore.io.provenance import Provenance


@dataclass(frozen=True)
class Target:
    """A file to write, with every choice made and checked."""

    path: Path
    format: Format
    codec: Codec
    rate: int
    channels: int
    speakers: Speakers | None
    depth: str | None
    bitrate_kbps: int | None = None
    provenance: Provenance | None = None
    seed: int = 0
    """Of the dither."""


class Encoder(ABC):
    """An open file."""

    @abstractmethod
    def write(self, block: Audio) -> None:
        """Append a ``(channels, samples)`` block."""

    @abstractmethod
    def finish(self) -> None:
        """Complete the file."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the file, complete or not. This never fails."""
