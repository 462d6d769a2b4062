"""The checks that users' arrays, rates and options pass on their way in."""

import difflib
import numbers
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Audio = NDArray[np.float32]
"""Audio as the package holds it: float32, ``(channels, samples)``."""

AnyAudio = NDArray[np.floating[Any]]
"""Audio as users give it: any float type, ``(channels, samples)``, its transpose or 1-D."""

LOWEST_RATE = 8_000
HIGHEST_RATE = 192_000
# Fourth powers of a frame's spectrum still fit float32 at this level. Matches csrc/core/engine.h.
LOUDEST_SAMPLE = 65_536.0


class Layout(NamedTuple):
    """How a user arranged audio. Calling it arranges a result in the same way."""

    flat: bool = False
    interleaved: bool = False
    channels: int = 0

    def __call__(self, result: Audio) -> Audio:
        if self.flat and len(result) == 1:
            return result[0]
        return np.ascontiguousarray(result.T) if self.interleaved else result


def as_channels(
    audio: AnyAudio, widths: Collection[int], user: str, earlier: Layout | None = None
) -> tuple[Audio, Layout]:
    """Return `audio` as contiguous ``(channels, samples)``, and the layout that it came in.

    `widths` are the channel counts that `user`, the name shown in errors, accepts. They also
    settle which axis holds the channels. If both could, the first does, unless the `earlier`
    blocks of the same stream say otherwise.
    """
    view, layout = channels_first(audio, widths, user, earlier)
    with np.errstate(over="ignore"):
        planar = np.ascontiguousarray(view, dtype=np.float32)
    check_samples(planar, user)
    return planar, layout


def channels_first(
    audio: AnyAudio, widths: Collection[int], user: str, earlier: Layout | None
) -> tuple[AnyAudio, Layout]:
    """As `as_channels`, but the result is a view, and the samples are not looked at."""
    if not isinstance(audio, np.ndarray):
        raise TypeError(f"{user} needs a NumPy array of audio, not {type(audio).__name__}")
    if audio.dtype.kind != "f":
        raise TypeError(
            f"{user} needs floating-point audio, not {audio.dtype}; "
            "convert it to float32 with full scale at 1.0"
        )
    if audio.ndim not in (1, 2):
        raise ValueError(f"{user} needs audio shaped (channels, samples), not {audio.shape}")
    flat = audio.ndim == 1
    interleaved = not flat and audio.shape[0] not in widths and audio.shape[1] in widths
    if earlier and earlier.interleaved and not flat and audio.shape[1] == earlier.channels:
        interleaved = True
    planar = audio[np.newaxis] if flat else audio.T if interleaved else audio
    if len(planar) not in widths:
        check_width(1 if flat else min(audio.shape) or max(audio.shape), widths, user)
    return planar, Layout(flat, interleaved, len(planar))


def check_width(channels: int, widths: Collection[int], user: str) -> None:
    """Refuse a channel count that is not one of `widths`."""
    if channels not in widths:
        many = len(widths) > 3
        wanted = f"{min(widths)} to {max(widths)}" if many else " or ".join(map(str, widths))
        raise ValueError(f"{user} takes {wanted} channels, but this audio has {channels}")


def check_samples(audio: Audio, user: str) -> None:
    """Refuse NaN, infinity and levels that cannot be audio."""
    if audio.flags.c_contiguous and np.vdot(audio, audio) <= LOUDEST_SAMPLE**2:
        return  # one pass clears all ordinary audio
    peak = np.maximum(audio.max(initial=0), -audio.min(initial=0))
    if not np.isfinite(peak):
        raise ValueError(
            f"{user} was given audio that holds NaN or infinity; "
            "mend its source, or clean it with numpy.nan_to_num(audio, posinf=0, neginf=0)"
        )
    if peak > LOUDEST_SAMPLE:
        raise ValueError(f"{user} was given audio that peaks at {peak:.3g}; scale it to about 1.0")


def check_rate(sample_rate: float, lowest: int = LOWEST_RATE) -> float:
    """Return `sample_rate` as a float, if the engines can run at it."""
    if isinstance(sample_rate, bool) or not isinstance(sample_rate, numbers.Real):
        raise TypeError(f"the sample rate must be a number in Hz, not {sample_rate!r}")
    if not lowest <= float(sample_rate) <= HIGHEST_RATE:
        kilohertz = lowest <= 1000 * float(sample_rate) <= HIGHEST_RATE
        remedy = "give it in Hz, not kHz" if kilohertz else "resample the audio"
        raise ValueError(
            f"the sample rate must be {lowest} to {HIGHEST_RATE} Hz, not {sample_rate}; {remedy}"
        )
    return float(sample_rate)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a `value` of the option `name` that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}, not {value!r}{hint(value, choices)}")


def hint(word: object, known: Collection[str]) -> str:
    """The end of an error message that suggests the nearest of the `known` words, if one is."""
    nearest = difflib.get_close_matches(str(word), list(known), n=1)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""
