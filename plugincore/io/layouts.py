"""Which loudspeaker each channel is for. In memory, channels always stand in WAV's order."""

from collections.abc import Sequence

Speakers = tuple[str, ...]
"""One name per channel, or none at all for channels that are not speaker feeds (microphones)."""

# Bit n of a WAV channel mask stands for the nth of these.
WAV_ORDER: Speakers = (
    *("L", "R", "C", "LFE", "Lb", "Rb", "Lc", "Rc", "Cb", "Ls", "Rs"),
    *("Top", "TopL", "TopC", "TopR", "TopLb", "TopCb", "TopRb"),
)

MONO: Speakers = ("C",)
STEREO: Speakers = ("L", "R")
# WAV has two masks for 5.1. This is 0x3F, the one that every player knows.
SURROUND_5_1: Speakers = ("L", "R", "C", "LFE", "Lb", "Rb")
SURROUND_5_1_SIDE: Speakers = ("L", "R", "C", "LFE", "Ls", "Rs")

LAYOUTS: dict[str, Speakers] = {
    "discrete": (),
    "mono": MONO,
    "stereo": STEREO,
    "3.0": ("L", "R", "C"),
    "quad": ("L", "R", "Lb", "Rb"),
    "5.0": ("L", "R", "C", "Lb", "Rb"),
    "5.1": SURROUND_5_1,
    "6.1": ("L", "R", "C", "LFE", "Cb", "Ls", "Rs"),
    "7.1": ("L", "R", "C", "LFE", "Lb", "Rb", "Ls", "Rs"),
}

# Section 4.3.9 of the Vorbis I specification, which Opus shares.
VORBIS_ORDER: dict[int, Speakers] = {
    3: ("L", "C", "R"),
    4: ("L", "R", "Lb", "Rb"),
    5: ("L", "C", "R", "Lb", "Rb"),
    6: ("L", "C", "R", "Lb", "Rb", "LFE"),
    7: ("L", "C", "R", "Ls", "Rs", "Cb", "LFE"),
    8: ("L", "C", "R", "Ls", "Rs", "Lb", "Rb", "LFE"),
}

# Each speaker's gain in the left and the right of stereo, after ITU-R BS.775, which drops the LFE.
HALF_POWER = 0.5**0.5
FOLD_DOWN = {
    **dict.fromkeys(("L", "Lc"), (1.0, 0.0)),
    **dict.fromkeys(("R", "Rc"), (0.0, 1.0)),
    **dict.fromkeys(("Ls", "Lb"), (HALF_POWER, 0.0)),
    **dict.fromkeys(("Rs", "Rb"), (0.0, HALF_POWER)),
    "C": (HALF_POWER, HALF_POWER),
    "Cb": (0.5, 0.5),
    "LFE": (0.0, 0.0),
    # The standard has no heights. They count as surrounds do.
    **dict.fromkeys(("TopL", "TopLb"), (HALF_POWER, 0.0)),
    **dict.fromkeys(("TopR", "TopRb"), (0.0, HALF_POWER)),
    **dict.fromkeys(("Top", "TopC", "TopCb"), (0.5, 0.5)),
}


def fold_down_gains(speakers: Speakers) -> list[tuple[float, ...]]:
    """The matrix from `speakers` to stereo: a row for the left and a row for the right."""
    if not set(speakers) <= set(FOLD_DOWN):
        raise ValueError(
            f"cannot mix {len(speakers)} channels down without a known speaker layout; "
            "mix them to mono or stereo first"
        )
    return list(zip(*(FOLD_DOWN[name] for name in speakers), strict=True))


def fold_to_mono_gains(speakers: Speakers) -> list[tuple[float, ...]]:
    """The matrix from surround to mono, which in BS.775 is the sum of its stereo, 3 dB down."""
    return [tuple(HALF_POWER * sum(pair) for pair in zip(*fold_down_gains(speakers), strict=True))]


def usual_speakers(channels: int) -> Speakers:
    """What unlabelled channels are taken for. Four or eight might as well be microphones."""
    return {1: MONO, 2: STEREO, 6: SURROUND_5_1}.get(channels, ())


def is_5_1(speakers: Speakers) -> bool:
    """Whether `speakers` are 5.1, with the surrounds at the back or at the sides."""
    return speakers in (SURROUND_5_1, SURROUND_5_1_SIDE)


def with_back_pair(speakers: Speakers) -> Speakers:
    """The same `speakers`, but a sole pair of surrounds is the back one, as most codecs have it."""
    if {"Lb", "Rb", "Cb"} & set(speakers):
        return speakers
    return tuple({"Ls": "Lb", "Rs": "Rb"}.get(name, name) for name in speakers)


def from_mask(mask: int, channels: int) -> Speakers:
    """The speakers of a WAV channel mask, or none if it leaves a channel without one."""
    named = tuple(name for bit, name in enumerate(WAV_ORDER) if mask >> bit & 1)
    return named[:channels] if len(named) >= channels else ()


def to_mask(speakers: Speakers) -> int:
    """The WAV channel mask of `speakers`."""
    return sum(1 << WAV_ORDER.index(name) for name in speakers)


def in_wav_order(speakers: Sequence[str]) -> Speakers:
    """The same `speakers`, in the order that they have in memory."""
    return tuple(sorted(speakers, key=WAV_ORDER.index))
