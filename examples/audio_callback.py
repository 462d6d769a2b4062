"""A graph inside an audio callback, with a control that another thread turns.

    python examples/audio_callback.py song.flac out.wav

A file stands in for the sound card, so that this runs anywhere. `callback` has the signature that
python-sounddevice calls, with blocks shaped (samples, channels).
"""

import sys
import threading

import numpy as np
import pedalboard

import plugincore as pc

BLOCK_SIZE = 256


def main(input_path: str, output_path: str) -> None:
    song, rate = pc.read(input_path)
    chain = pc.Chain([pc.VocalRemover(), pedalboard.Reverb(room_size=0.2)], true_peak_db=-1)
    live = chain.live(rate, BLOCK_SIZE, channels=len(song))
    print(f"latency: {1000 * live.latency_samples / rate:.1f} ms")

    def callback(indata: np.ndarray, outdata: np.ndarray, *_: object) -> None:
        outdata[:] = live.process(indata)

    def bring_back_the_singer() -> None:
        half_way.wait()
        live.set("vocal_remover", "vocals_db", 0)

    half_way = threading.Event()
    threading.Thread(target=bring_back_the_singer, daemon=True).start()

    # What a sound card does: one block in and one block out, until the last of the song is heard.
    length = song.shape[1]
    blocks = -(-(length + live.latency_samples) // BLOCK_SIZE)
    played = np.pad(song.T, ((0, blocks * BLOCK_SIZE - length), (0, 0)))
    heard = np.empty_like(played)
    for start in range(0, len(played), BLOCK_SIZE):
        if start >= length // 2:
            half_way.set()
        callback(played[start : start + BLOCK_SIZE], heard[start : start + BLOCK_SIZE])

    pc.write(output_path, heard[live.latency_samples :][:length], rate)


if __name__ == "__main__":
    main(*sys.argv[1:])
