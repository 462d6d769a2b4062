"""Finds and decodes the recordings that weights may be fitted on.

`data` is the folder of recordings. `debian` is where Debian's packages are unpacked:

    python -m tools.training.recordings DATA DEBIAN
"""

import json
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np
import soundfile
import soxr

PROMPT_PACKAGES = [f"asterisk-core-sounds-{code}-g722" for code in ("en", "es", "fr", "it", "ru")]
PROMPT_RATE = 16_000
NOT_SPEECH = ("beep", "tone", "monkeys", "silence", "confbridge-join", "confbridge-leave")
# Acted lines and spoken words, by some fifty talkers in two dozen languages.
SPEECH_PACKAGES = [
    "fillets-ng-data-cs",
    "fillets-ng-data-nl",
    "klettres-data",
    "ktuberling-data",
    "tuxpaint-stamps-default",
]
# Sounds of games, less those whose names show that they have a person's voice, or music.
EFFECT_FOLDERS = (
    "usr/share/games/flare/mods/*/soundfx/environment",
    "usr/share/games/flare/mods/*/soundfx/inventory",
    "usr/share/games/flare/mods/*/soundfx/steps",
    "usr/share/games/megaglest/tilesets/[abdms]*/sounds",
    "usr/share/games/redeclipse/data/sounds/ambience/**",
    "usr/share/games/redeclipse/data/sounds/sfx",
    "usr/share/games/redeclipse/data/sounds/weapons/*",
    "usr/share/games/supertuxkart/data/sfx",
    "usr/share/naev/dat/snd/sounds",
    "usr/share/tuxpaint/stamps/animals/**",
    "usr/share/tuxpaint/stamps/household/**",
)
# Grunts, screams and roars: voices with no words.
OUTCRIES = (
    "usr/share/games/flare/mods/fantasycore/soundfx/*male_*.ogg",
    "usr/share/games/flare/mods/fantasycore/soundfx/enemies/*.ogg",
    "usr/share/games/megaglest/techs/megapack/commondata/sounds/*_attack*.wav",
    "usr/share/games/megaglest/techs/megapack/**/*_die*.wav",
    "usr/share/games/redeclipse/data/sounds/player/death*.ogg",
    "usr/share/games/redeclipse/data/sounds/player/pain*.ogg",
    "usr/share/tuxpaint/stamps/animals/**/*.ogg",
)
NOT_EFFECTS = ("_desc", "airport", "restaurant", "radio", "wee.", "ugh.", "computer", "race_")


def load(path: Path, rate: int, start_s: float = 0, seconds: float | None = None) -> np.ndarray:
    """``(channels, samples)`` at `rate`."""
    with soundfile.SoundFile(path) as file:
        file.seek(int(start_s * file.samplerate))
        frames = -1 if seconds is None else int(seconds * file.samplerate)
        audio = file.read(frames, "float32", always_2d=True)
        return (audio if file.samplerate == rate else soxr.resample(audio, file.samplerate, rate)).T


def instrumentals(data: Path, debian: Path) -> list[tuple[Path, float]]:
    """Each track of Debian's games that has no voice, and its length in seconds."""
    return [
        (debian / track["path"].lstrip("/"), track["seconds"])
        for track in _tracks(data)
        if "voice" not in track
    ]


def effects(debian: Path) -> list[Path]:
    paths = (path for folder in EFFECT_FOLDERS for path in sorted(debian.glob(f"{folder}/*.*")))
    sounds = (path for path in paths if path.suffix in (".ogg", ".wav"))
    return [path for path in sounds if not any(word in path.name for word in NOT_EFFECTS)]


def outcries(debian: Path) -> list[Path]:
    paths = (path for pattern in OUTCRIES for path in sorted(debian.glob(pattern)))
    return [path for path in paths if "_desc" not in path.name]


def noises(data: Path) -> list[Path]:
    """Every other recording of noise. The rest are kept for measuring."""
    return sorted(data.glob("noise/*"))[1::2]


def prompts(debian: Path, seconds: float) -> Iterator[tuple[str, np.ndarray]]:
    """For each voice of the telephone prompts, its name and its longest ones end to end."""
    for folder in sorted(debian.glob("usr/share/asterisk/sounds/*_*_*")):
        paths = [p for p in folder.glob("*.g722") if not any(w in p.name for w in NOT_SPEECH)]
        paths.sort(key=lambda path: (-path.stat().st_size, path.name))
        decoder = av.CodecContext.create("g722", "r")
        decoder.sample_rate, decoder.layout = PROMPT_RATE, "mono"
        coded = b"".join(path.read_bytes() for path in paths)[: int(seconds * PROMPT_RATE / 2)]
        samples = np.hstack([frame.to_ndarray() for frame in decoder.decode(av.Packet(coded))])
        yield folder.name, samples[0] / np.float32(2**15)


def unpack_packages(data: Path, debian: Path) -> None:
    """Download those that are missing, about 3 GB in all. Nothing is installed."""
    debian.mkdir(parents=True, exist_ok=True)
    music_packages = sorted({track["package"] for track in _tracks(data)})
    for package in music_packages + PROMPT_PACKAGES + SPEECH_PACKAGES:
        if not (debian / "usr/share/doc" / package).exists():
            with tempfile.TemporaryDirectory() as folder:
                subprocess.run(["apt-get", "download", package], cwd=folder, check=True)
                subprocess.run(["dpkg", "-x", *Path(folder).glob("*.deb"), debian], check=True)
    for archive in debian.glob("usr/share/games/ufoai/base/*.pk3"):
        with zipfile.ZipFile(archive) as packed:
            packed.extractall(archive.parent)


def _tracks(data: Path) -> list[dict]:
    return json.loads((data / "debian_music.json").read_text())


if __name__ == "__main__":
    unpack_packages(*map(Path, sys.argv[1:]))
