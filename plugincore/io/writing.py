"""Writing audio files, in blocks or whole, without ever clipping them."""

import math
import numbers
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from plugincore._audio import AnyAudio, Audio, as_channels, check_choice
from plugincore.io.atomic import AnyPath, Outputs
from plugincore.io.encoders.encoder import Encoder, Target
from plugincore.io.encoders.uncompressed import UncompressedEncoder
from plugincore.io.formats import DEPTHS, PCM, format_of
from plugincore.io.layouts import LAYOUTS, Speakers, usual_speakers
from plugincore.io.resampling import Resampler
from plugincore.io.source import BLOCK_FRAMES, Source
from plugincore.io.spool import Spool
from plugincore.io.threads import Background, read_ahead

# Where a peak is put when it has to come down: -0.1 dBFS, clear of dither.
_SAFE_PEAK = 10 ** (-0.1 / 20)


def write(
    path: AnyPath,
    audio: AnyAudio,
    rate: float,
    *,
    depth: Literal[16, 24, 32, "float"] | None = None,
    bitrate_kbps: int | None = None,
    layout: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write `audio` to a file, which appears whole or not at all.

    The ending of `path` chooses the format: .wav, .flac, .aiff, .caf, .w64, .ogg, .opus, .mp3,
    .m4a, .ac3, .eac3 or .mka. The audio is resampled if the format lacks its rate.
    `audio` is ``(channels, samples)``, its transpose, or 1-D; the shorter axis holds the channels.

    `depth` is by default the finest that the format has: float in WAV, 24 in FLAC. 16 is dithered.
    `bitrate_kbps` is for lossy formats. Audio that would clip is turned down as a whole, with a
    warning.

    `layout` names the speakers: "mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1", or
    "discrete" for microphones. By default one, two and six channels are mono, stereo and 5.1.

    An existing file raises FileExistsError, unless `overwrite` is set.

    >>> pc.write("song-5.1.wav", pc.upmix(song, rate), rate, depth=24)
    """
    if layout is not None:
        check_choice("layout", layout, LAYOUTS)
    speakers = None if layout is None else LAYOUTS[layout]
    planar, _ = as_channels(audio, [len(speakers)] if speakers else _widths(audio), "write")
    with (
        Outputs(overwrite=overwrite) as outputs,
        AudioWriter(
            outputs,
            path,
            rate,
            len(planar),
            depth=None if depth is None else str(depth),
            bitrate_kbps=bitrate_kbps,
            speakers=speakers,
            under_full_scale=peak_of(planar) <= 1 and rate in format_of(Path(path)).codecs[0].rates,
        ) as writer,
    ):
        writer.write(planar)


def _widths(audio: AnyAudio) -> range:
    """Counts that make the shorter axis the channels, or the first if both have 8 or fewer."""
    shorter = min((size for size in np.shape(audio) if size), default=1)
    return range(1, min(max(shorter, 8), PCM.most_channels) + 1)


class AudioWriter:
    """One of the `outputs`, written block by block inside a ``with`` statement.

    Another thread encodes the blocks as they come. It also keeps them as floats, in case one would
    clip and the file has to be made again, quieter. That is spared where no peak can matter: in a
    float file, or for audio known to stay `under_full_scale`. To `keep` them regardless makes
    `written` available.

    `depth` is binding. Without it the file gets the depth of the source it is `like`, if its
    format has that. It gets that source's tags and picture too, and its speakers if the widths
    agree and `speakers` does not name others.
    """

    def __init__(
        self,
        outputs: Outputs,
        path: AnyPath,
        rate: float,
        channels: int,
        *,
        depth: str | None = None,
        bitrate_kbps: int | None = None,
        like: Source | None = None,
        speakers: Speakers | None = None,
        under_full_scale: bool = False,
        keep: bool = False,
    ) -> None:
        self.path, self.rate, self.channels = Path(path), _whole_rate(rate), channels
        if speakers is None and like is not None and like.channels == channels:
            speakers = like.speakers
        self.speakers = usual_speakers(channels) if speakers is None else speakers
        if depth is not None:
            check_choice("depth", depth, DEPTHS)
        kind = format_of(self.path)
        self.codec = codec = kind.choose(depth, bitrate_kbps)
        stored = codec.speakers_for(channels, self.speakers if codec is PCM else speakers)
        if bitrate_kbps is not None:
            codec.check_bitrate(bitrate_kbps, codec.rate_for(self.rate), channels)
        if depth is None and codec.depths:
            inherited = like.depth if like else None
            depth = inherited if inherited in codec.depths else codec.depths[-1]
        self.depth = depth
        self.gain = 1.0
        """For the whole file. It and `depth` may be changed if `clipping_peak` is over 1."""
        self._target = Target(
            outputs.add(self.path),
            kind,
            codec,
            codec.rate_for(self.rate),
            channels,
            self.speakers if stored is None else stored,
            depth,
            bitrate_kbps,
            like.provenance if like else None,
            # Files of one set get different dither, so that it does not pile up in their sum.
            seed=len(outputs.paths),
        )
        self._may_clip = depth != "float" and not under_full_scale
        self._spool = None
        with ExitStack() as stack, naming_failures(self.path):
            if keep or self._may_clip:
                self._spool = Spool(self._target.path.parent, self.rate, channels, speakers)
                stack.callback(self._spool.close)
            self._pass = _Pass(self._target, self.rate, stops_at_clipping=self._may_clip)
            stack.callback(lambda: self._pass.close())
            self._background = Background()
            stack.callback(self._background.close)
            self._open = stack.pop_all()

    def write(self, block: Audio) -> None:
        """Append a ``(channels, samples)`` block, which must not be changed afterwards."""
        if block.ndim != 2 or len(block) != self.channels:
            raise ValueError(f"expected blocks of {self.channels} channels, not {block.shape}")
        with naming_failures(self.path):
            for start in range(0, block.shape[1], 2 * BLOCK_FRAMES):
                self._background.call(self._store, block[:, start : start + 2 * BLOCK_FRAMES])

    @property
    def written(self) -> Source:
        """The audio so far, if it was to be kept."""
        assert self._spool is not None, "open the writer with keep=True"
        self._catch_up()
        return self._spool

    @property
    def clipping_peak(self) -> float:
        """The peak that must not pass 1.0, once all is written; nothing clips in a float file."""
        self._catch_up()
        with naming_failures(self.path):
            self._pass.flush()
        return self._pass.peak * abs(self.gain) if self._may_clip and self.depth != "float" else 0

    def _store(self, block: Audio) -> None:
        block = np.ascontiguousarray(block, np.float32)
        self._pass.write(block)
        if self._spool:
            self._spool.append(block)

    def _catch_up(self) -> None:
        with naming_failures(self.path):
            self._background.wait()

    def __enter__(self) -> "AudioWriter":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._open, naming_failures(self.path):
            if failure is not None:
                return
            gain = self.gain * fitting_gain(self.clipping_peak, str(self.path))
            if gain != 1 or self.depth != self._target.depth:
                self._pass.close()
                self._pass = _Pass(replace(self._target, depth=self.depth), self.rate)
                scaled = (block * np.float32(gain) for block in self.written.pieces())
                for block in read_ahead(scaled):
                    self._pass.write(block)
            self._pass.finish()


class _Pass:
    """One attempt at a file: resampling from `rate`, and encoding."""

    def __init__(self, target: Target, rate: int, *, stops_at_clipping: bool = False) -> None:
        self.peak = 0.0
        self._target = target
        self._highest = 1.0 if stops_at_clipping else math.inf
        self._resampler = None
        if rate != target.rate:
            self._resampler = Resampler(rate, target.rate, target.channels)
        self._is_empty = True
        self._encoder = _open_encoder(target)

    def write(self, block: Audio) -> None:
        self._encode(self._resampler.feed(block) if self._resampler else block)

    def flush(self) -> None:
        resampler, self._resampler = self._resampler, None
        if resampler:
            self._encode(resampler.finish())

    def finish(self) -> None:
        self.flush()
        if self._is_empty and not isinstance(self._encoder, UncompressedEncoder):
            name = self._target.format.name
            raise ValueError(f"audio of no samples cannot be written as {name}; write WAV")
        self._encoder.finish()

    def close(self) -> None:
        self._encoder.close()

    def _encode(self, block: Audio) -> None:
        block = np.ascontiguousarray(block)
        if not math.isfinite(peak := peak_of(block)):
            raise ValueError("audio that holds NaN or infinity cannot be written")
        self.peak = max(self.peak, peak)
        self._is_empty &= not block.size
        if self.peak <= self._highest:
            self._encoder.write(block)


def _open_encoder(target: Target) -> Encoder:
    """Each library is loaded only for a file that needs it."""
    if target.format.codecs == (PCM,):
        return UncompressedEncoder(target)
    if target.format.container in ("ogg", "opus"):
        from plugincore.io.encoders.ogg import OggEncoder

        return OggEncoder(target)
    from plugincore.io.encoders.ffmpeg import FfmpegEncoder

    return FfmpegEncoder(target)


def peak_of(audio: Audio) -> float:
    """The largest magnitude, or NaN if there is one."""
    return float(np.maximum(audio.max(initial=0), -audio.min(initial=0)))


class StemWriter:
    """Files that add up to one signal, and still do if one of them would clip.

    They then all become float files. If `depth` or the format forbids that, they are all turned
    down by the same amount. Either way there is a warning. `options` are `AudioWriter`'s.
    """

    def __init__(
        self,
        outputs: Outputs,
        paths: Sequence[AnyPath],
        rate: float,
        channels: int,
        *,
        depth: str | None = None,
        **options: Any,
    ) -> None:
        with ExitStack() as stack:
            self.writers = [
                stack.enter_context(
                    AudioWriter(outputs, path, rate, channels, depth=depth, **options)
                )
                for path in paths
            ]
            self._open_writers = stack.pop_all()
        self._may_float = depth is None and all("float" in w.codec.depths for w in self.writers)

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
        if failure or not self.writers:
            return
        loudest = max(self.writers, key=lambda writer: writer.clipping_peak)
        if (peak := loudest.clipping_peak) <= 1:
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
