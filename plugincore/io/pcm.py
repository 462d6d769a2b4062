"""What the headers of uncompressed files say about their samples."""

from dataclasses import dataclass

from plugincore.io.layouts import Speakers


@dataclass(frozen=True)
class PcmFormat:
    """Interleaved samples of one size."""

    rate: int
    channels: int
    coding: str
    """One of "signed", "unsigned", "float", "alaw" and "ulaw"."""
    sample_bytes: int
    big_endian: bool = False
    speakers: Speakers | None = None
    """In the order of the file; None if the file does not say."""

    @property
    def frame_bytes(self) -> int:
        """The size of one sample of every channel."""
        return self.channels * self.sample_bytes

    @property
    def is_readable(self) -> bool:
        """Whether there are such samples at all."""
        sizes = {"signed": (1, 2, 3, 4, 8), "float": (4, 8)}.get(self.coding, (1,))
        return self.channels > 0 and self.sample_bytes in sizes

    @property
    def depth(self) -> str:
        """The bit depth that a copy needs."""
        if self.coding == "float":
            return "float"
        return str(8 * min(max(self.sample_bytes, 2), 4))
