"""LP analysis against librosa, and the other ways to duck against ffmpeg."""

from collections.abc import Iterator

import librosa
import numpy as np
from timing import RATE, Comparison, fastest, ffmpeg_seconds, music, narration, report

import plugincore as pc
from plugincore._native.dsp import lpc


def rows() -> Iterator[Comparison]:
    voice, song = narration(30), music(30)
    frames = voice[0].reshape(-1, 640) * np.hamming(640).astype(np.float32)
    frames += np.random.default_rng(0).normal(0, 1e-6, frames.shape)  # librosa rejects silence
    # librosa takes the frames as a batch or one by one; it gets the faster of the two.
    peer = min(
        fastest(lambda: librosa.lpc(frames, order=16), 3),
        fastest(lambda: [librosa.lpc(frame, order=16) for frame in frames], 3),
    )
    yield Comparison(
        "LP analysis, order 16", "librosa.lpc", fastest(lambda: lpc.analyse(frames)), peer, 10
    )

    peer = ffmpeg_seconds("sidechaincompress", song, voice)
    resampling = pc.SpeechDucker(song, 44100)
    for name, work in (
        ("`duck`", lambda: pc.duck(voice, song, RATE)),
        ("`SpeechDucker`, resampling its background", lambda: resampling(voice, RATE)),
    ):
        yield Comparison(name, "ffmpeg `sidechaincompress`", fastest(work), peer)


if __name__ == "__main__":
    report(rows())
