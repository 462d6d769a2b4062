"""ADM files, read by an XML parser and by the EBU's renderer."""

import os
import struct
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile

import plugincore as pc
from plugincore.io import wav
from plugincore.io.adm import AdmWriter, AudioObject
from plugincore.io.atomic import Outputs
from plugincore.io.source import ArraySource

RATE = 48_000
SOURCES = np.float32(0.3 * np.sin(2 * np.pi * np.outer([300, 500, 700], range(RATE // 10)) / RATE))


def write_scene(path, stems, azimuths, names="abc"):
    sources = [ArraySource(np.atleast_2d(stem), RATE) for stem in stems]
    with Outputs() as outputs:
        AdmWriter(outputs, path).write("scene", list(map(AudioObject, names, sources, azimuths)))
    return path


def chunks(path):
    content, position, found = path.read_bytes(), 12, {}
    while position < len(content):
        name, size = struct.unpack_from("<4sI", content, position)
        found[name] = content[position + 8 : position + 8 + size]
        position += 8 + size + size % 2
    return found


def test_tracks_names_and_azimuths(tmp_path):
    names = ['<a href="x"> & co', "vióla 音", "bell\x07\udce9"]
    path = write_scene(tmp_path / "a.wav", SOURCES, [-30, 0, 45.5], names)
    assert soundfile.info(path).subtype == "PCM_24"
    np.testing.assert_allclose(pc.read(path)[0], SOURCES, atol=2**-23)
    found = chunks(path)
    assert len(found[b"chna"]) == 4 + 3 * 40
    root = ElementTree.fromstring(found[b"axml"])
    written = [item.get("audioObjectName") for item in root.findall(".//{*}audioObject")]
    assert written == [*names[:2], "bell\ufffd\ufffd"]
    azimuths = root.findall(".//{*}position[@coordinate='azimuth']")
    assert [float(item.text) for item in azimuths] == [30, 0, -45.5]


def test_a_stereo_stem_becomes_the_source_that_was_panned(tmp_path):
    gains = np.float32([[1, 0], [0.6, 0.8], [0, 1]])
    path = write_scene(tmp_path / "a.wav", gains[:, :, None] * SOURCES[:, None], [-90, 16, 90])
    np.testing.assert_allclose(pc.read(path)[0], SOURCES, atol=1e-6)


def test_objects_keep_their_balance_when_one_would_clip(tmp_path):
    loud = SOURCES * np.float32([[5], [1], [1]])
    with pytest.warns(UserWarning, match="turned down"):
        path = write_scene(tmp_path / "a.wav", loud, [0, 0, 0])
    np.testing.assert_allclose(pc.read(path)[0], loud * 0.659, atol=1e-3)


@pytest.mark.skipif(not os.environ.get("PLUGINCORE_EAR_RENDER"), reason="needs ear-render")
@pytest.mark.parametrize("magic", [b"RIFF", b"BW64"])
def test_the_ebu_renderer_puts_each_object_in_its_speaker(tmp_path, monkeypatch, magic):
    if magic == b"BW64":
        monkeypatch.setattr(wav, "LARGEST_RIFF", 1000)
    path = write_scene(tmp_path / "a.wav", SOURCES, [-30, 30, -90])
    assert path.read_bytes()[:4] == magic and pc.read(path)[0].shape == SOURCES.shape
    command = [os.environ["PLUGINCORE_EAR_RENDER"], "--strict", "-s", "0+7+0"]
    subprocess.run([*command, path, tmp_path / "7.1.wav"], check=True)
    expected = np.zeros((8, SOURCES.shape[1]))
    expected[[0, 1, 4]] = SOURCES  # M+030, M-030 and M+090: left, right and the left side
    np.testing.assert_allclose(pc.read(tmp_path / "7.1.wav")[0], expected, atol=1e-4)
