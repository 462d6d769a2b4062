"""Stems as positioned objects in the Audio Definition Model (ITU-R BS.2076, in a BS.2088 file)."""

import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from plugincore._audio import Audio
from plugincore.io.atomic import Outputs
from plugincore.io.encoders.encoder import Target
from plugincore.io.encoders.uncompressed import UncompressedEncoder
from plugincore.io.formats import PCM, WAV
from plugincore.io.provenance import Provenance
from plugincore.io.source import BLOCK_FRAMES, Source
from plugincore.io.writing import fitting_gain, naming_failures

_OBJECTS = {"typeLabel": "0003", "typeDefinition": "Objects"}
_PCM = {"formatLabel": "0001", "formatDefinition": "PCM"}
_NOT_IN_XML = re.compile("[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True)
class AudioObject:
    """A mono stem, or a stereo one that holds one panned source, and where it stands."""

    name: str
    audio: Source
    azimuth_degrees: float
    """Negative is left, as everywhere in this package. The file has it the other way round."""


class AdmWriter:
    """An ADM file among the `outputs`. The name is checked now, and `write` fills the file."""

    def __init__(self, outputs: Outputs, path: Path, depth: str | None = None) -> None:
        if path.suffix.lower() not in (".wav", ".bw64"):
            raise ValueError(f"an ADM file is a WAV file, so {path} must end in .wav or .bw64")
        self._path = path
        self._depth = depth if depth in ("16", "32") else "24"  # ADM holds no floats
        self._temporary = outputs.add(path)

    def write(
        self, title: str, objects: Sequence[AudioObject], provenance: Provenance | None = None
    ) -> None:
        """Write `objects`, all of one rate and length, with one track for each."""
        if not objects:
            raise ValueError(f"no source was found, so there is no object to write to {self._path}")
        tracks = _Tracks([item.audio for item in objects])
        peak = max((float(np.abs(block).max()) for block in tracks.blocks()), default=0.0)
        gain = fitting_gain(peak, str(self._path))
        chunks = {b"chna": _track_list(len(objects)), b"axml": _document(title, objects)}
        shape = int(tracks.rate), len(objects), None, self._depth
        target = Target(self._temporary, WAV, PCM, *shape, provenance=provenance)
        with naming_failures(self._path), closing(UncompressedEncoder(target, chunks)) as file:
            for block in tracks.blocks():
                file.write(block * np.float32(gain))
            file.finish()


class _Tracks(Source):
    """Each stem as one channel."""

    def __init__(self, stems: Sequence[Source]) -> None:
        super().__init__(stems[0].rate, len(stems))
        self._stems = stems
        self._axes = [_principal_axis(stem) for stem in stems]

    @property
    def frames(self) -> int:
        return self._stems[0].frames

    def pieces(self, start: int = 0) -> Iterator[Audio]:
        for position in range(start, self.frames, BLOCK_FRAMES):
            spans = (stem.read(position, position + BLOCK_FRAMES) for stem in self._stems)
            yield np.stack([axis @ span for axis, span in zip(self._axes, spans, strict=True)])


def _principal_axis(stem: Source) -> Audio:
    """The mix to mono that keeps the most power: for a panned source, it undoes the panning."""
    if stem.channels == 1:
        return np.ones(1, np.float32)
    covariance = np.zeros((stem.channels, stem.channels))
    for block in stem.blocks():
        covariance += block @ block.T
    axis = np.linalg.eigh(covariance)[1][:, -1]
    return (axis if axis.sum() >= 0 else -axis).astype(np.float32)


class _Ids:
    """The identifiers of the nth object's elements. Numbers up to 0x1000 are the standard's."""

    def __init__(self, track: int) -> None:
        number = f"{0x1000 + track:04X}"
        self.object = f"AO_{number}"
        self.pack = f"AP_0003{number}"
        self.channel = f"AC_0003{number}"
        self.block = f"AB_0003{number}_00000001"
        self.stream = f"AS_0003{number}"
        self.track = f"AT_0003{number}_01"
        self.uid = f"ATU_{track:08X}"


def _track_list(count: int) -> bytes:
    """The chna chunk, which ties each track of the file to the XML."""
    rows = [struct.pack("<HH", count, count)]
    for track in range(1, count + 1):
        ids = _Ids(track)
        rows.append(struct.pack("<H37sx", track, (ids.uid + ids.track + ids.pack).encode()))
    return b"".join(rows)


def _document(title: str, objects: Sequence[AudioObject]) -> bytes:
    """The axml chunk: one programme of one content, which holds the objects."""
    root = Element("ebuCoreMain", xmlns="urn:ebu:metadata-schema:ebuCore_2016")
    holder = SubElement(SubElement(root, "coreMetadata"), "format")
    model = SubElement(holder, "audioFormatExtended", version="ITU-R_BS.2076-2")
    _refer(_add(model, "audioProgramme", "APR_1001", title), audioContentIDRef="ACO_1001")
    content = _add(model, "audioContent", "ACO_1001", title)
    for track, item in enumerate(objects, 1):
        ids = _Ids(track)
        _refer(content, audioObjectIDRef=ids.object)
        _add_object(model, ids, item)
    # The schema wants elements of a kind together, in the order of their first appearance here.
    kinds = [element.tag for element in model]
    model[:] = sorted(model, key=lambda element: kinds.index(element.tag))
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True)


def _add_object(model: Element, ids: _Ids, item: AudioObject) -> None:
    element = _add(model, "audioObject", ids.object, item.name)
    _refer(element, audioPackFormatIDRef=ids.pack, audioTrackUIDRef=ids.uid)
    pack = _add(model, "audioPackFormat", ids.pack, item.name, **_OBJECTS)
    _refer(pack, audioChannelFormatIDRef=ids.channel)
    channel = _add(model, "audioChannelFormat", ids.channel, item.name, **_OBJECTS)
    block = SubElement(channel, "audioBlockFormat", audioBlockFormatID=ids.block)
    position = {"azimuth": 0.0 - item.azimuth_degrees, "elevation": 0.0, "distance": 1.0}
    for coordinate, value in position.items():
        SubElement(block, "position", coordinate=coordinate).text = f"{value:.2f}"
    stream = _add(model, "audioStreamFormat", ids.stream, item.name, **_PCM)
    _refer(stream, audioChannelFormatIDRef=ids.channel, audioTrackFormatIDRef=ids.track)
    track = _add(model, "audioTrackFormat", ids.track, item.name, **_PCM)
    _refer(track, audioStreamFormatIDRef=ids.stream)
    uid = SubElement(model, "audioTrackUID", UID=ids.uid)
    _refer(uid, audioTrackFormatIDRef=ids.track, audioPackFormatIDRef=ids.pack)


def _add(model: Element, kind: str, identifier: str, name: str, **more: str) -> Element:
    text = _NOT_IN_XML.sub("\ufffd", name)
    return SubElement(model, kind, {f"{kind}ID": identifier, f"{kind}Name": text, **more})


def _refer(element: Element, **references: str) -> None:
    for kind, identifier in references.items():
        SubElement(element, kind).text = identifier
