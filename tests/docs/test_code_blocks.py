"""Runs the manual. A page's Python and shell blocks run in order, in a folder of sample files.

A TOML block that starts with `# NAME.toml` is saved under that name. `console` blocks install
things, measure for minutes or need a cluster, and are not run.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import plugincore as pc
from plugincore.cli import main
from plugincore.cli.demo import scenes

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
RATE = 44100
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    song, band = scenes.song(RATE).mix[:, : 4 * RATE], scenes.band(RATE).mix[:, : 4 * RATE]
    mix = pc.upmix(np.tile(song, 4), RATE)
    for name, audio in {
        "song.flac": song,
        "song.mp3": song,
        "music.mp3": band,
        "theme.flac": band,
        "voice.wav": scenes.talk(RATE).voice[: 5 * RATE],
        "take.wav": scenes.room(RATE).mix[:, : 3 * RATE],
        "songs/first.flac": song[:, : 2 * RATE],
        "songs/second.flac": band[:, : 2 * RATE],
        "mixes/first.flac": mix,
        "mixes/second.flac": np.ascontiguousarray(mix[:, ::-1]),
    }.items():
        pc.write(folder / name, audio, RATE)
    return folder


@every_page
def test_code_blocks_run(page, samples, tmp_path, monkeypatch):
    shutil.copytree(samples, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    namespace = {"__name__": "manual"}
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.S | re.M):
        assert language in ("python", "sh", "toml", "console", "text", "mermaid", "cython"), code
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "sh" and page.name == "README.md":
            subprocess.run(["sh", "-e", "-c", code], check=True)
        elif language == "sh":  # in this process, which saves a start-up for each line
            for program, *arguments in map(shlex.split, code.splitlines()):
                assert program == "plugincore" and main(arguments) == 0, arguments
        elif language == "toml" and (named := re.match(r"# (\S+\.toml)\n", code)):
            Path(named[1]).write_text(code)


@every_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
        file, _, anchor = target.partition("#")
        linked = page.parent / file if file else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [
        page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme
    ] == []
