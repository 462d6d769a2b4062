"""Each method on a scene: the files it makes, and its score against the truth."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

import plugincore as pc
from plugincore._audio import Audio
from plugincore.cli.demo import scenes
from plugincore.cli.pictures.panned import draw_plane
from plugincore.io.atomic import Outputs
from plugincore.io.layouts import Speakers
from plugincore.io.source import ArraySource
from plugincore.io.writing import AudioWriter
from plugincore.offline.metrics import snr_db
from plugincore.offline.panned import Unmixer

RATE = 44100
Row = dict[str, str]


class Tour:
    def __init__(self, folder: Path, outputs: Outputs) -> None:
        self._folder, self._outputs = folder, outputs
        self._song = scenes.song(RATE)
        self.stops = {
            "separate": self._panned,
            "vocals": self._vocals,
            "array": self._array,
            "upmix": self._upmix,
            "duck": self._duck,
            "dialogue": self._dialogue,
        }

    def _panned(self) -> Iterator[Row]:
        band = scenes.band(RATE)
        found = pc.separate_panned(band.mix, RATE, sources=len(band.parts))
        self._save("band.wav", band.mix)
        yield from self._stems("band", band.parts, found, band.mix, scenes.BAND_AZIMUTHS)
        source = ArraySource(band.mix, RATE)
        picture = draw_plane(source, Unmixer(source, len(band.parts), None, "wiener"), "band.wav")
        picture.savefig(self._outputs.add(self._folder / "band.png"))

    def _vocals(self) -> Iterator[Row]:
        song = self._song
        self._save("song.wav", song.mix)
        yield from self._stems("song", song.parts, pc.separate_vocals(song.mix, RATE), song.mix)

    def _array(self) -> Iterator[Row]:
        room = scenes.room(RATE)
        found = pc.separate_array(room.mix, RATE, scenes.MICS_M, sources=len(room.parts))
        self._save("room.wav", room.mix, speakers=())
        yield from self._stems("room", room.parts, found, room.mix[3:4], scenes.ROOM_AZIMUTHS)

    def _upmix(self) -> Iterator[Row]:
        surround = pc.upmix(self._song.mix, RATE)
        self._save("song-5.1.wav", surround)
        below = _level_db(surround[:2]) - _level_db(surround[4:])
        folded = snr_db(self._song.mix, pc.fold_down(surround))
        yield _row("song-5.1.wav", f"rear {-below:+.1f} dB, fold-down SNR {folded:.0f} dB")

    def _duck(self) -> Iterator[Row]:
        talk, music = scenes.talk(RATE), self._song.parts["accompaniment"]
        voice = np.stack([talk.voice] * 2)
        episode = pc.duck(voice, music, RATE)
        self._save("talk.wav", talk.voice[None])
        self._save("episode.wav", episode)
        (start, end), (resumes, _) = talk.phrases

        def gain_db(start_s: float, end_s: float) -> float:
            span = slice(int(start_s * RATE), int(end_s * RATE))
            return _level_db((episode - voice)[:, span]) - _level_db(music[:, span])

        spoken, paused = gain_db(start, end), gain_db(resumes - 1.5, resumes - 0.5)
        yield _row("episode.wav", f"music {spoken:+.1f} dB in speech, {paused:+.1f} after")

    def _dialogue(self) -> Iterator[Row]:
        talk = scenes.talk(RATE)
        voice = np.stack([talk.voice] * 2)
        film = voice + 0.5 * self._song.parts["accompaniment"]
        clear = pc.DialogueEnhancer()(film, RATE)
        self._save("film.wav", film)
        self._save("film-clear.wav", clear)
        talking = slice(*(int(time * RATE) for time in talk.phrases[0]))
        before, after = (snr_db(voice[:, talking], mix[:, talking]) for mix in (film, clear))
        yield _row("film-clear.wav", f"SNR {before:+.1f} to {after:+.1f} dB in speech")

    def _stems(
        self,
        scene: str,
        parts: Mapping[str, Audio],
        found: pc.Separation,
        mix: Audio,
        azimuths: Mapping[str, float] | None = None,
    ) -> Iterator[Row]:
        for index, (name, stem) in enumerate(zip(parts, found.stems.values(), strict=True)):
            self._save(f"{scene}.{name}.wav", stem)
            result = f"SNR {snr_db(parts[name], mix):+.1f} to {snr_db(parts[name], stem):+.1f} dB"
            if azimuths:
                at = round(found.azimuths_degrees[index])
                result += f", at {at:+d}° (true {azimuths[name]:+.0f}°)"
            yield _row(f"{scene}.{name}.wav", result)

    def _save(self, name: str, audio: Audio, speakers: Speakers | None = None) -> None:
        path = self._folder / name
        with AudioWriter(self._outputs, path, RATE, len(audio), speakers=speakers) as writer:
            writer.write(audio)


def _row(file: str, result: str) -> Row:
    return {"file": file, "result": result}


def _level_db(audio: Audio) -> float:
    return float(10 * np.log10(np.mean(np.square(audio), dtype=np.float64)))
