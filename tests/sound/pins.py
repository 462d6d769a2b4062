"""Every effect, method and preset, and a compact record of how each sounds.

Run as a script, or through `make references`, it records them again: all of them, or those that
match the patterns given, as in `make references CASES='Vocal* separate_vocals-fused'`.
"""

import sys
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

import numpy as np
from pinned_audio import MICS, RATE, band, room, song, talk

import plugincore as pc

REFERENCES = Path(__file__).parent / "references"
SLICES = 128


def effect(name, audio, *arguments, rate=RATE, **options):
    return lambda: play(getattr(pc, name)(*arguments, **options), np.atleast_2d(audio()), rate)


def play(effect, audio, rate):
    """The effect's main output, and then each of its ports. Other platforms replace this."""
    graph = pc.Graph()
    node = graph.add(effect, graph.input("audio"))
    graph.output("all", graph.merge(node, *(node[port] for port in node.ports)))
    return graph(audio, rate)


def separation(name, audio, *arguments, **options):
    def run():
        result = getattr(pc, name)(audio(), RATE, *arguments, **options)
        return np.vstack(list(result.stems.values()))

    return run


def duck(method):
    return pc.duck(talk(), band(), RATE, method=method, fade_out_ms=500)


def preset(name, audio):
    return pc.Graph.preset(name)(audio(), RATE)


def ducker():
    return play(pc.SpeechDucker(band(), RATE, end_ms=3500), np.stack([talk()] * 2), RATE)


def film():
    return talk() + band()


def upmix(method):
    return pc.upmix(song(), RATE, method=method)


song_48k = partial(song, 48000)

CASES = {
    "PanSeparator": effect("PanSeparator", song, azimuth_degrees=-55, rest_db=-20),
    "CenterExtractor": effect("CenterExtractor", song),
    "VocalSeparator": effect("VocalSeparator", song),
    "VocalSeparator-48k": effect("VocalSeparator", song_48k, rate=48000),
    "VocalRemover": effect("VocalRemover", song),
    "VocalSeparator-low_latency": effect("VocalSeparator", song, low_latency=True),
    "ArraySeparator": effect("ArraySeparator", room, MICS, azimuth_degrees=35),
    "MVDRBeamformer": effect("MVDRBeamformer", room, MICS, azimuth_degrees=-30),
    "SurroundUpmixer-ambience-7.1-48k": effect(
        "SurroundUpmixer", song_48k, rate=48000, layout="7.1", surround_db=3, center_share=0.5
    ),
    "SurroundUpmixer-hmm": effect("SurroundUpmixer", song, method="hmm"),
    "SurroundUpmixer-hmm-48k": effect(
        "SurroundUpmixer", song_48k, rate=48000, method="hmm", surround_db=3, center_db=-2
    ),
    "SurroundUpmixer-passive": effect("SurroundUpmixer", song, method="passive"),
    **{f"upmix-{method}": partial(upmix, method) for method in ("ambience", "hmm", "passive")},
    "fold_down": lambda: pc.fold_down(np.vstack([song(), room()])),
    "DialogueEnhancer": effect("DialogueEnhancer", film),
    "DialogueEnhancer-5.1": effect("DialogueEnhancer", lambda: np.vstack([band(), film(), song()])),
    "separate_dialogue": separation("separate_dialogue", film),
    "SpeechDucker": ducker,
    **{f"duck-{method}": partial(duck, method) for method in ("adaptive", "paper", "fixed")},
    **{
        f"separate_panned-{method}": separation("separate_panned", band, sources=3, method=method)
        for method in ("wiener", "gaussian", "adress")
    },
    **{
        f"separate_vocals-{method}": separation("separate_vocals", song, method=method)
        for method in ("fused", "unified", "center", "pitch")
    },
    **{
        f"separate_array-{method}": separation(
            "separate_array", room, MICS, sources=2, method=method
        )
        for method in ("wiener", "af", "mvdr", "ica")
    },
    "preset-clear-dialogue": partial(preset, "clear-dialogue", film),
    "preset-karaoke": partial(preset, "karaoke", song),
    "preset-podcast": partial(preset, "podcast", talk),
    "preset-surround": partial(preset, "surround", song),
    "mastering": lambda: pc.Chain(loudness_lufs=-9, true_peak_db=-3)(song(), RATE),
}


def sketch(audio):
    """`SLICES` numbers a channel: its samples under random signs, summed over each slice of time.

    Every sample counts, and two sketches differ by about as many decibels as their signals do.
    """
    audio = np.atleast_2d(audio).astype(np.float64)
    signs = np.random.default_rng(0).choice([-1, 1], audio.shape[1])
    starts = np.arange(SLICES) * audio.shape[1] // SLICES
    return np.add.reduceat(audio * signs, starts, axis=1).astype(np.float32)


if __name__ == "__main__":
    for pattern in sys.argv[1:] or ["*"]:
        names = [name for name in CASES if fnmatchcase(name, pattern)]
        if not names:
            sys.exit(f"no case matches {pattern!r}; the cases are {', '.join(CASES)}")
        for name in names:
            np.save(REFERENCES / f"{name}.npy", sketch(CASES[name]()))
            print("recorded", name)
