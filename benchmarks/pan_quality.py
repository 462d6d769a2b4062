"""SDR, SIR and SAR of each method on the panned scenes in $PLUGINCORE_DATA/panned."""

import json
import os
from pathlib import Path

import numpy as np

import plugincore as pc
from plugincore.offline.metrics import evaluate
from plugincore.offline.panned import law


def scores(scene: Path) -> dict[str, str]:
    azimuths = np.array(json.loads((scene / "scene.json").read_text())["azimuths_degrees"])
    loaded = [pc.read(path) for path in sorted(scene.glob("source_*.flac"))]
    sources, rate = np.concatenate([audio for audio, _ in loaded]), loaded[0][1]
    sources, azimuths = sources[np.argsort(azimuths)], np.sort(azimuths)
    gains = law.gains(azimuths)
    mix = gains @ sources
    stems = {
        f"`{method}`": list(pc.separate_panned(mix, rate, method=method).stems.values())
        for method in ("adress", "gaussian", "wiener")
    }
    stems["`PanSeparator`"] = [pc.PanSeparator(azimuth_degrees=at)(mix, rate) for at in azimuths]
    found = {}
    for name, estimates in {"the mix": [mix] * len(sources), **stems}.items():
        mono = [pair @ stem for pair, stem in zip(gains.T, estimates, strict=True)]
        each = evaluate(sources, mono, rate, match=False)
        means = np.mean([(score.sdr_db, score.sir_db, score.sar_db) for score in each], axis=0)
        found[name] = " / ".join(f"{mean:.1f}" for mean in means[: 1 if name == "the mix" else 3])
    return found


def main() -> None:
    scenes = sorted(Path(os.environ["PLUGINCORE_DATA"]).glob("panned/*"))
    table = [scores(scene) for scene in scenes]
    print("| | " + " | ".join(scene.name for scene in scenes) + " |")
    print("|---" * (len(scenes) + 1) + "|")
    for name in table[0]:
        print(f"| {name} | " + " | ".join(column[name] for column in table) + " |")


if __name__ == "__main__":
    main()
