"""Demucs as a node with ports: a remix with less voice and heavier drums.

    pip install demucs
    python examples/demucs_node.py song.flac remix.flac [MODEL]

Demucs fetches MODEL, by default htdemucs, from the Hugging Face hub on first use. It takes several
seconds of audio at a time, so the graph cuts the song into overlapping blocks and crossfades the
answers. Memory does not grow with the song's length.

This has not been run with real weights, which could not be fetched where it was written. It was
run with Demucs 4.1.0 and that package's small untrained model, `demucs_unittest`.
"""

import sys

import numpy as np
import pedalboard
import torch
from demucs.apply import apply_model
from demucs.pretrained import get_model

import plugincore as pc

BLOCK_SECONDS = 7.8  # the most that htdemucs takes


def main(input_path: str, output_path: str, model_name: str = "htdemucs") -> None:
    model = get_model(model_name).eval()

    def demucs(audio: np.ndarray) -> dict[str, np.ndarray]:
        level = float(audio.mean(axis=0).std()) + 1e-8  # it was trained on songs of unit level
        stems = apply_model(model, torch.from_numpy(audio / level)[None], shifts=0, split=False)
        return dict(zip(model.sources, stems[0].numpy() * level, strict=True))

    graph = pc.Graph()
    stems = graph.add(
        demucs,
        graph.input("song", channels=2),
        block_size=int(BLOCK_SECONDS * model.samplerate),
        overlap=0.25,
        ports=model.sources,
    )
    drums = graph.add(pedalboard.Compressor(threshold_db=-20, ratio=4), stems["drums"])
    remix = graph.mix(stems["vocals"], drums, stems["bass"], stems["other"], gains_db=[-9, 6, 0, 0])
    graph.output("remix", remix, true_peak_db=-1)
    graph.render(input_path, output_path, sample_rate=model.samplerate)


if __name__ == "__main__":
    main(*sys.argv[1:])
