"""Files that the ffmpeg program makes and inspects, so that our own code is no witness."""

import json
import shutil
import subprocess

import numpy as np
import pytest
import soundfile

RATE = 48_000
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs the ffmpeg program")


def ffmpeg(words, *, program="ffmpeg -nostdin -y"):
    """Runs in the current folder, and returns standard output."""
    done = subprocess.run(f"{program} -v error {words}", shell=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def probe(path, words=""):
    listed = "-of json -show_format -show_streams -show_chapters"
    return json.loads(ffmpeg(f"{listed} {words} {path}", program="ffprobe"))


def packets(path, stream):
    return probe(path, f"-select_streams {stream} -show_packets -show_data_hash md5")["packets"]


def marked(seconds, at, rate=RATE):
    """Faint stereo noise, and a chirp that starts `at` seconds in."""
    audio = np.random.default_rng(0).normal(0, 0.003, (2, round(seconds * rate)))
    chirp, start = _chirp(rate), round(at * rate)
    audio[:, start : start + len(chirp)] += chirp
    return audio.astype(np.float32)


def mark_in(audio, rate=RATE):
    """When the chirp starts, in seconds."""
    size = audio.shape[1] + rate
    match = np.fft.rfft(audio.sum(axis=0), size) * np.fft.rfft(_chirp(rate), size).conj()
    return np.fft.irfft(match, size).argmax() / rate


def _chirp(rate):
    time = np.arange(rate // 20) / rate
    return 0.4 * np.hanning(len(time)) * np.sin(2 * np.pi * (300 + 30_000 * time) * time)


def save(path, audio, rate=RATE):
    soundfile.write(path, audio.T, rate, "PCM_16")


PICTURE = "-f lavfi -i testsrc=size=32x32:rate=25:duration=3"
H264 = "-c:v libx264 -preset veryfast -pix_fmt yuv420p"
