"""Installs the package in each way that users do, outside the checkout, and tries it.

check_packages.py [wheel] [sdist] [git] [oldest]. The wheel is built from the sdist, and `oldest`
installs it beside the oldest versions that the metadata admits. It is built with this environment's
tools; `sdist` and `git` show that pip can fetch them by itself.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WAYS = ("wheel", "sdist", "git", "oldest")
TRIAL = """
import importlib.resources, pedalboard, plugincore as pc
assert "site-packages" in pc.__file__, pc.__file__
assert importlib.resources.files(pc).joinpath("py.typed").is_file()
song, rate = pc.read("demo/song.wav")
effect = pc.PanSeparator(azimuth_degrees=-30)
hosted = pedalboard.Pedalboard([effect, pedalboard.Reverb()])(song, rate)
assert abs(hosted - pedalboard.Reverb()(effect(song, rate), rate)).max() < 1e-5 < hosted.std()
"""


def run(*command: object, folder: Path) -> None:
    done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")


def oldest_versions() -> list[str]:
    listed = re.search(
        r"^dependencies = \[(.*?)^\]", (ROOT / "pyproject.toml").read_text(), re.S | re.M
    )
    assert listed
    return [f"{name}=={low}" for name, low in re.findall(r'"([\w-]+)>=([\d.]+)"', listed[1])]


def try_install(requirements: list[object]) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scripts = folder / "venv" / "bin"
        run(sys.executable, "-m", "venv", "venv", folder=folder)
        run(scripts / "pip", "install", "--no-compile", *requirements, folder=folder)
        run(scripts / "plugincore", "demo", folder=folder)
        run(
            scripts / "plugincore", "run", "karaoke", "demo/song.wav", "-o", "k.flac", folder=folder
        )
        run(scripts / "python", "-c", TRIAL, folder=folder)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        dist = Path(name)
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", dist, ROOT, folder=dist)
        wheel, sdist = next(dist.glob("*.whl")), next(dist.glob("*.tar.gz"))
        sources = [[wheel], [sdist], [f"git+{ROOT.as_uri()}"], [wheel, *oldest_versions()]]
        for way in sys.argv[1:] or WAYS:
            try_install(dict(zip(WAYS, sources, strict=True))[way])
            print(f"{way}: installs, and runs the demo, a preset and a Pedalboard", flush=True)


if __name__ == "__main__":
    main()
