"""The formats that can be written, and what each can hold. Light enough for the command line."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from plugincore.io.layouts import LAYOUTS, Speakers, with_back_pair

DEPTHS = ("16", "24", "32", "float")

_MPEG_RATES = (8_000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000)
_MPEG_1_KBPS = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
_MPEG_2_KBPS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_AC3_KBPS = (*_MPEG_1_KBPS, 384, 448, 512, 576, 640)
_UP_TO_5_1 = ("mono", "stereo", "3.0", "quad", "5.0", "5.1")
_UP_TO_7_1 = (*_UP_TO_5_1, "6.1", "7.1")


@dataclass(frozen=True)
class Codec:
    """One way to store samples."""

    name: str
    encoder: str
    """FFmpeg's name for it."""
    depths: tuple[str, ...] = ()
    """From coarsest to finest; none if it is lossy."""
    rates: Sequence[int] = range(1, 1_536_001)
    most_channels: int = 8
    layouts: tuple[str, ...] | None = None
    """The only ones that it has. Its encoder would take a microphone for the LFE."""

    def rate_for(self, rate: int) -> int:
        """`rate`, or the nearest of its own that loses no treble."""
        if rate in self.rates or rate > self.rates[-1]:
            return min(rate, self.rates[-1])
        return next(own for own in self.rates if own > rate)

    def speakers_for(self, channels: int, speakers: Speakers | None) -> Speakers | None:
        """What it calls these `speakers`, if it can hold them."""
        if not 1 <= channels <= self.most_channels:
            raise ValueError(
                f"{self.name} holds 1 to {self.most_channels} channels here, not {channels}"
                + ("; write WAV" if 0 < channels <= PCM.most_channels else "")
            )
        if self.layouts is None:
            return speakers
        own = [LAYOUTS[name] for name in self.layouts if len(LAYOUTS[name]) == channels]
        if not own or (
            channels > 2 and speakers is not None and with_back_pair(speakers) != own[0]
        ):
            raise ValueError(
                f"{self.name} holds the speakers of {', '.join(self.layouts)}, "
                f"which these {channels} channels are not; write WAV"
            )
        return own[0]

    def check_bitrate(self, kbps: int, rate: int, channels: int) -> None:
        """Refuse a bit rate that its encoder would quietly change."""
        mp3 = _MPEG_1_KBPS if rate >= 32_000 else _MPEG_2_KBPS[: 14 if rate >= 16_000 else 8]
        table: dict[str, Sequence[int]] = {
            "libmp3lame": mp3,
            "ac3": [each for each in _AC3_KBPS if each >= 16 * channels],
            "eac3": range(32 * (1 + channels // 3), 128 * rate // 1000 + 1),
            "aac": range(8 * channels, 6 * rate * channels // 1000 + 1),
            "libopus": range(6 * channels, 256 * channels + 1),
            "libvorbis": range(32 * channels, 250 * channels + 1),
        }
        choices = table[self.encoder]
        if kbps not in choices:
            listed = ", ".join(map(str, choices))
            listed = f"{choices[0]} to {choices[-1]}" if isinstance(choices, range) else listed
            raise ValueError(
                f"{self.name} of {channels} channels at {rate} Hz takes a bit rate of "
                f"{listed} kbit/s, not {kbps}"
            )


PCM = Codec("PCM", "pcm", DEPTHS, most_channels=256)
_FLAC = Codec("FLAC", "flac", ("16", "24"), range(1, 655_351))
_ALAC = Codec("ALAC", "alac", ("16", "24"), layouts=("mono", "stereo", "3.0", "5.0", "5.1"))
_AAC = Codec(
    "AAC", "aac", rates=(*_MPEG_RATES, 64_000, 88_200, 96_000), layouts=(*_UP_TO_5_1, "7.1")
)
_VORBIS = Codec("Vorbis", "libvorbis", rates=range(1, 192_001), layouts=_UP_TO_7_1)
_OPUS = Codec("Opus", "libopus", (), (8_000, 12_000, 16_000, 24_000, 48_000), 8, _UP_TO_7_1)
_MP3 = Codec("MP3", "libmp3lame", (), _MPEG_RATES, 2, ("mono", "stereo"))
_AC3 = Codec("AC-3", "ac3", (), _MPEG_RATES[-3:], 6, _UP_TO_5_1)
_EAC3 = Codec("E-AC-3", "eac3", (), _MPEG_RATES[-3:], 6, _UP_TO_5_1)


@dataclass(frozen=True)
class Format:
    """One kind of file."""

    name: str
    container: str
    """FFmpeg's name for it."""
    codecs: tuple[Codec, ...]
    """The first is the default. A depth asks for a lossless one, and a bit rate for a lossy one."""
    holds_picture: bool = False

    def choose(self, depth: str | None, bitrate_kbps: int | None) -> Codec:
        """The codec that has this bit depth or takes a bit rate."""
        if bitrate_kbps is not None:
            if isinstance(bitrate_kbps, bool) or not isinstance(bitrate_kbps, numbers.Integral):
                raise TypeError(f"the bit rate is a whole number of kbit/s, not {bitrate_kbps!r}")
            if depth is not None:
                raise ValueError("a depth is for lossless audio and a bit rate for lossy; give one")
            if lossy := [codec for codec in self.codecs if not codec.depths]:
                return lossy[0]
            raise ValueError(
                f"{self.name} is lossless and takes no bit rate; leave it out, "
                "or write a lossy format such as .mp3, .m4a or .opus"
            )
        if fitting := [codec for codec in self.codecs if depth in (None, *codec.depths)]:
            return fitting[0]
        depths = [each for codec in self.codecs for each in codec.depths]
        has = f"takes a depth of {', '.join(depths)}" if depths else "has no bit depth"
        raise ValueError(f"{self.name} {has}, so it cannot be written with depth {depth}")


WAV = Format("WAV", "wav", (PCM,))
_AIFF = Format("AIFF", "aiff", (PCM,))
_OGG = Format("Ogg Vorbis", "ogg", (_VORBIS,))
FORMATS = {
    "wav": WAV,
    "flac": Format("FLAC", "flac", (_FLAC,)),
    "aiff": _AIFF,
    "aif": _AIFF,
    "caf": Format("CAF", "caf", (PCM,)),
    "w64": Format("Wave64", "w64", (PCM,)),
    "ogg": _OGG,
    "oga": _OGG,
    "opus": Format("Opus", "opus", (_OPUS,)),
    "mp3": Format("MP3", "mp3", (_MP3,)),
    "m4a": Format("M4A", "mp4", (_AAC, _ALAC)),
    "ac3": Format("AC-3", "ac3", (_AC3,)),
    "eac3": Format("E-AC-3", "eac3", (_EAC3,)),
    "mka": Format("Matroska", "matroska", (_FLAC, _AAC)),
    "mkv": Format("Matroska", "matroska", (_FLAC, _AAC), holds_picture=True),
    "mp4": Format("MP4", "mp4", (_AAC, _ALAC), holds_picture=True),
    "mov": Format("QuickTime", "mov", (_AAC, PCM), holds_picture=True),
}
"""By file ending."""


def format_of(path: Path) -> Format:
    """The format that the ending of `path` asks for."""
    if (ending := path.suffix[1:].lower()) not in FORMATS:
        raise ValueError(f"cannot write {path}: end its name in one of .{', .'.join(FORMATS)}")
    return FORMATS[ending]
