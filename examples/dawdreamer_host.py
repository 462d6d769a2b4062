"""DawDreamer loads an effect as a VST3 plugin, and automates one of its parameters.

    pip install dawdreamer
    python examples/dawdreamer_host.py song.flac out.wav

The song must be stereo. Its singer is gone for the first half, and back for the second.
"""

import sys

import dawdreamer
import numpy as np

import plugincore as pc

BLOCK_SIZE = 512
ZERO_DB = 0.8  # VST3 parameters run from 0 to 1, and a gain's from -80 to +20 dB


def main(input_path: str, output_path: str) -> None:
    song, rate = pc.read(input_path)
    length = song.shape[1]
    engine = dawdreamer.RenderEngine(rate, BLOCK_SIZE)
    effect = pc.VocalRemover()
    with effect.as_vst3() as path:
        plugin = engine.make_plugin_processor("karaoke", path)

    indices = {each["name"]: each["index"] for each in plugin.get_parameters_description()}
    positions = np.where(np.arange(length) < length // 2, 0, ZERO_DB).astype(np.float32)
    plugin.set_automation(indices["vocals_db"], positions)

    latency = effect.latency_samples(rate)
    player = engine.make_playback_processor("song", song)
    engine.load_graph([(player, []), (plugin, ["song"])])
    engine.render((length + latency + 1) / rate)
    pc.write(output_path, engine.get_audio()[:, latency : latency + length], rate)


if __name__ == "__main__":
    main(*sys.argv[1:])
