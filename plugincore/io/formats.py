"""The formats that can be written, and what each can hold. Light enough for the command line."""

from dataclasses import dataclass
from pathlib import Path

from plugincore.io.layouts import VORBIS_ORDER, Speakers, in_wav_order, is_5_1

SUBTYPES = {"16": "PCM_16", "24": "PCM_24", "32": "PCM_32", "float": "FLOAT"}
"""libsndfile's name for each bit depth."""

_MPEG_RATES = (8_000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000)


@dataclass(frozen=True)
class Format:
    """One kind of file, with libsndfile's names for its container and its lossy codec."""

    name: str
    container: str
    depths: tuple[str, ...] = tuple(SUBTYPES)
    """From coarsest to finest; none in a lossy format."""
    codec: str | None = None
    most_channels: int = 256
    rates: tuple[int, ...] | range = range(1, 1_536_001)

    def check_depth(self, depth: str | None) -> None:
        """Refuse a bit depth that this format does not have."""
        if depth is not None and depth not in self.depths:
            has = (
                f"takes a depth of {', '.join(self.depths)}" if self.depths else "has no bit depth"
            )
            raise ValueError(f"{self.name} {has}, so it cannot be written with depth {depth}")

    def check_audio(self, rate: int, channels: int, speakers: Speakers | None) -> None:
        """Refuse audio that this format would spoil."""
        if not 1 <= channels <= self.most_channels:
            raise ValueError(
                f"{self.name} holds 1 to {self.most_channels} channels, not {channels}"
                + ("; write WAV" if 0 < channels <= WAV.most_channels else "")
            )
        if rate not in self.rates:
            rates = self.rates
            listed = (
                f"up to {rates[-1]}" if isinstance(rates, range) else ", ".join(map(str, rates))
            )
            raise ValueError(f"{self.name} holds {listed} Hz, not {rate}; use FLAC or WAV")
        if self.container == "OGG" and channels > 2 and speakers is not None:
            # Its encoders would take a microphone for the LFE, and cut all but its bass.
            fixed = in_wav_order(VORBIS_ORDER[channels])
            if speakers != fixed and not is_5_1(speakers):
                raise ValueError(
                    f"{self.name} takes {channels} channels for the speakers {' '.join(fixed)}, "
                    "which these are not; write WAV"
                )


WAV = Format("WAV", "WAV")
_AIFF = Format("AIFF", "AIFF")
_VORBIS = Format("Ogg Vorbis", "OGG", (), "VORBIS", 8, range(1, 192_001))
FORMATS = {
    "wav": WAV,
    "flac": Format("FLAC", "FLAC", ("16", "24"), None, 8, range(1, 655_351)),
    "aiff": _AIFF,
    "aif": _AIFF,
    "caf": Format("CAF", "CAF"),
    "w64": Format("Wave64", "W64"),
    "ogg": _VORBIS,
    "oga": _VORBIS,
    "opus": Format("Opus", "OGG", (), "OPUS", 8, (8_000, 12_000, 16_000, 24_000, 48_000)),
    "mp3": Format("MP3", "MP3", (), "MPEG_LAYER_III", 2, _MPEG_RATES),
}
"""By file ending."""


def format_of(path: Path) -> Format:
    """The format that the ending of `path` asks for."""
    if (ending := path.suffix[1:].lower()) not in FORMATS:
        raise ValueError(f"cannot write {path}: end its name in one of .{', .'.join(FORMATS)}")
    return FORMATS[ending]
