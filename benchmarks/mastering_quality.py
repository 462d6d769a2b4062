"""Loudness targets and ceilings on real recordings, as ffmpeg's ebur128 filter reads them.

PLUGINCORE_DATA=... python benchmarks/mastering_quality.py
"""

import os
import re
import subprocess
import tempfile
from pathlib import Path

import plugincore as pc

CEILING_DB = -1
SECONDS = 20
MATERIAL = {
    "music/*.flac": (-23, -14, -9),
    "narration/*.ogg": (-23, -16),
    "surround/test/*.flac": (-23, -16),
}


def ffmpeg_levels(path: Path) -> tuple[float, float]:
    """Integrated loudness in LUFS, and true peak in dBTP."""
    meter = "ebur128=peak=true:metadata=1,ametadata=print"
    command = ["ffmpeg", "-nostdin", "-nostats", "-i", str(path), "-af", meter, "-f", "null", "-"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return float(re.findall(r"r128\.I=(\S+)", log)[-1]), float(
        re.findall(r"Peak:\s+(\S+)", log)[-1]
    )


def main() -> None:
    print("| Material | Target, LUFS | Largest error, LU | Highest true peak, dBTP |")
    print("|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "master.wav")
        for pattern, targets in MATERIAL.items():
            recordings = [*map(pc.read, sorted(Path(os.environ["PLUGINCORE_DATA"]).glob(pattern)))]
            for target in targets:
                chain = pc.Chain(loudness_lufs=target, true_peak_db=CEILING_DB)
                levels = []
                for audio, rate in recordings:
                    master = chain(audio[:, : SECONDS * rate], rate)
                    pc.write(output, master, rate, depth=16, overwrite=True)
                    levels.append(ffmpeg_levels(output))
                error = max(abs(loudness - target) for loudness, _ in levels)
                peak = max(peak for _, peak in levels)
                print(f"| {pattern} ({len(levels)}) | {target} | {error:.2f} | {peak:.1f} |")


if __name__ == "__main__":
    main()
