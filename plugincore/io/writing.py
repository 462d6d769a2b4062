"""Writing audio files, in blocks or whole, without ever clipping them."""

import math
import numbers
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np

from plugincore._audio import AnyAudio, Audio, as_channels, check_choice
from plugincore.io.atomic import AnyPath, Outputs
from plugincore.io.encoding import encode
from plugincore.io.formats import SUBTYPES, WAV, format_of
from plugincore.io.layouts import LAYOUTS, Speakers
from plugincore.io.source import Source
from plugincore.io.spool import Spool

# Where a peak is put when it has to come down: -0.1 dBFS, clear of dither.
_SAFE_PEAK = 10 ** (-0.1 / 20)


def write(
    path: AnyPath,
    audio: AnyAudio,
    rate: float,
    *,
    depth: Literal[16, 24, 32, "float"] | None = None,
    layout: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write `audio` to a file, which appears whole or not at all.

    The ending of `path` chooses the format: .wav, .flac, .aiff, .caf, .w64, .ogg, .opus or .mp3.
    `audio` is ``(channels, samples)``, its transpose, or 1-D; the shorter axis holds the channels.

    `depth` is by default the finest that the format has: float in WAV, 24 in FLAC. 16 is dithered.
    Audio that would clip is turned down as a whole, with a warning.

    `layout` names the speakers: "mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1", or
    "discrete" for microphones. By default one, two and six channels are mono, stereo and 5.1.

    An existing file raises FileExistsError, unless `overwrite` is set.

    >>> pc.write("song-5.1.wav", pc.upmix(song, rate), rate, depth=24)
    """
    if layout is not None:
        check_choice("layout", layout, LAYOUTS)
    speakers = None if layout is None else LAYOUTS[layout]
    planar, _ = as_channels(audio, [len(speakers)] if speakers else _widths(audio), "write")
    bits = None if depth is None else str(depth)
    with (
        Outputs(overwrite=overwrite) as outputs,
        AudioWriter(outputs, path, rate, len(planar), depth=bits, speakers=speakers) as writer,
    ):
        writer.write(planar)


def _widths(audio: AnyAudio) -> range:
    """Counts that make the shorter axis the channels, or the first if both have 8 or fewer."""
    shorter = min((size for size in np.shape(audio) if size), default=1)
    return range(1, min(max(shorter, 8), WAV.most_channels) + 1)


class AudioWriter:
    """One of the `outputs`, written block by block inside a ``with`` statement.

    The blocks are kept as floats and encoded on the way out, when their peak is known. `depth` is
    binding. Without it the file gets the depth of the source it is `like`, if its format has that.
    It gets that source's speakers too, if the widths agree and `speakers` does not name others.
    """

    def __init__(
        self,
        outputs: Outputs,
        path: AnyPath,
        rate: float,
        channels: int,
        *,
        depth: str | None = None,
        like: Source | None = None,
        speakers: Speakers | None = None,
    ) -> None:
        self.path = Path(path)
        self.format = format_of(self.path)
        if speakers is None and like is not None and like.channels == channels:
            speakers = like.speakers
        if depth is not None:
            check_choice("depth", depth, SUBTYPES)
        self.format.check_depth(depth)
        self.format.check_audio(_whole_rate(rate), channels, speakers)
        if depth is None and self.format.depths:
            inherited = like.depth if like else None
            depth = inherited if inherited in self.format.depths else self.format.depths[-1]
        self.depth = depth
        self.gain = 1.0
        """Applied to the whole file when it is encoded."""
        self._temporary = outputs.add(self.path)
        # Files of one set get different dither, so that it does not pile up in their sum.
        self._seed = len(outputs.paths)
        with naming_failures(self.path):
            self.written = Spool(self._temporary.parent, int(rate), channels, speakers)

    def write(self, block: Audio) -> None:
        """Append a ``(channels, samples)`` block."""
        with naming_failures(self.path):
            self.written.append(block)

    @property
    def clipping_peak(self) -> float:
        """The peak that must not pass 1.0; nothing clips in a float file."""
        return 0.0 if self.depth == "float" else self.written.peak * abs(self.gain)

    def __enter__(self) -> "AudioWriter":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                gain = self.gain * fitting_gain(self.clipping_peak, str(self.path))
                with naming_failures(self.path):
                    encode(self._temporary, self.written, self.format, self.depth, gain, self._seed)
        finally:
            self.written.close()


class StemWriter:
    """Files that add up to one signal, and still do if one of them would clip.

    They then all become float files. If `depth` or the format forbids that, they are all turned
    down by the same amount. Either way there is a warning.
    """

    def __init__(
        self,
        outputs: Outputs,
        paths: Sequence[AnyPath],
        rate: float,
        channels: int,
        *,
        depth: str | None = None,
        like: Source | None = None,
    ) -> None:
        with ExitStack() as stack:
            self.writers = [
                stack.enter_context(
                    AudioWriter(outputs, path, rate, channels, depth=depth, like=like)
                )
                for path in paths
            ]
            self._open_writers = stack.pop_all()
        self._may_float = depth is None and all("float" in w.format.depths for w in self.writers)

    def write(self, blocks: Sequence[Audio] | Audio) -> None:
        """Append one ``(channels, samples)`` block to each stem."""
        for writer, block in zip(self.writers, blocks, strict=True):
            writer.write(block)

    def __enter__(self) -> "StemWriter":
        self._open_writers.push(self._avoid_clipping)
        return self

    def __exit__(self, *failure: Any) -> None:
        self._open_writers.__exit__(*failure)

    def _avoid_clipping(self, failure: type[BaseException] | None, *_: object) -> None:
        loudest = max(self.writers, key=lambda writer: writer.clipping_peak, default=None)
        if failure or loudest is None or (peak := loudest.clipping_peak) <= 1:
            return
        if self._may_float:
            warnings.warn(
                f"{loudest.path} peaks at {20 * math.log10(peak):+.2f} dBFS, "
                "so all the stems are written as floats",
                stacklevel=2,
            )
            for writer in self.writers:
                writer.depth = "float"
        else:
            gain = fitting_gain(peak, str(loudest.path), "all the stems are")
            for writer in self.writers:
                writer.gain *= gain


def fitting_gain(peak: float, name: str, lowered: str = "it is") -> float:
    """The gain that keeps `peak` from clipping, with a warning if that is not 1."""
    if peak <= 1:
        return 1.0
    warnings.warn(
        f"{name} would clip at {20 * math.log10(peak):+.2f} dBFS, "
        f"so {lowered} turned down by {20 * math.log10(peak / _SAFE_PEAK):.2f} dB",
        stacklevel=3,
    )
    return _SAFE_PEAK / peak


@contextmanager
def naming_failures(path: Path) -> Iterator[None]:
    """Make a failed write name the user's file rather than a temporary one, or none."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


def _whole_rate(rate: float) -> int:
    if isinstance(rate, bool) or not isinstance(rate, numbers.Real):
        raise TypeError(f"the sample rate must be a number in Hz, not a {type(rate).__name__}")
    if not float(rate).is_integer() or rate < 1:
        raise ValueError(f"a file's sample rate must be a positive whole number of Hz, not {rate}")
    return int(rate)
