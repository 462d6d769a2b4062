"""Which tags outlive processing. Their names are FFmpeg's, which are alike in all formats."""

import re
from collections.abc import Mapping

# They tell of the level, the samples, the encoding or the container, and all those are new.
_MADE_FALSE = re.compile(
    r"replaygain.*|r128_.*|mp3gain.*|rva[2d]|rgad|itunnorm|itunsmpb|itunpgap|gapless_playback"
    r"|.*(peakvalue|averagelevel)|loudness.*|(album )?dynamic range.*|peak(_level)?"
    r"|acoustid.*|.*fingerprint|accuraterip.*|ctdb.*|(audio_?)?(md5|crc)|umid"
    r"|encoder.*|encoding( ?params|_settings|settings)?|tlen|tsiz|tflt|length|isvbr"
    r"|waveformatextensible_.*|valid_bits|hdcd|mqa.*|originalsamplerate|deviceconformancetemplate"
    r"|(duration|bps|number_of_(frames|bytes)|_statistics_\w+)(-\w+)?"
    r"|major_brand|minor_version|compatible_brands|vendor_id|wmfsdk.*",
    re.IGNORECASE,
)

PICTURE_TYPES = (
    *("Other", "32x32 pixels 'file icon'", "Other file icon", "Cover (front)", "Cover (back)"),
    *("Leaflet page", "Media (e.g. label side of CD)", "Lead artist/lead performer/soloist"),
    "Artist/performer",
)
"""FFmpeg's names for the first of the roles that ID3 and FLAC give a picture."""


def still_true(tags: Mapping[str, str]) -> dict[str, str]:
    """The `tags` that hold of processed audio too."""
    return {name: text for name, text in tags.items() if text and not _MADE_FALSE.fullmatch(name)}


def as_text(tags: Mapping[str, str]) -> dict[str, str]:
    """The same `tags`. Those that are not UTF-8 are taken to come from Windows."""

    def mended(text: str) -> str:
        raw = text.encode(errors="surrogateescape")
        try:
            return raw.decode()
        except UnicodeDecodeError:
            return raw.decode("cp1252", "replace")

    return {mended(name): mended(text) for name, text in tags.items()}
