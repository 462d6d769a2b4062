"""What every command shares: help, errors, and where outputs go."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

import plugincore as pc
from plugincore.cli import console

STEMS = ["x/a.b.part_1.wav", "x/a.b.part_2.wav"]


def files(folder="."):
    return sorted(p.relative_to(folder).as_posix() for p in Path(folder).rglob("*") if p.is_file())


def test_help_loads_nothing_heavy():
    script = "import sys; from plugincore.cli import main; main(['--help']); print(*sys.modules)"
    words = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "evaluate" in words and "typer" in words
    assert not {"numpy", "scipy", "matplotlib", "pedalboard", "soundfile"} & set(words)


def test_every_command_has_help(plugincore):
    names = re.findall(r"(?m)^  (\S+) +\w", plugincore("")[1].partition("Commands:")[2])
    assert "train-upmix" in names
    for name in names:
        code, out, _ = plugincore(f"{name} --help")
        assert code == 0 and f"plugincore {name}" in out
    assert plugincore("--version")[:2] == (0, f"plugincore {pc.__version__}\n")


@pytest.mark.parametrize(
    ("line", "code", "cause"),
    [
        ("sampel", 2, "No such command"),
        ("sample a.wav", 2, "--output"),
        ("sample a.wav -o x.wav --gain loud", 2, "--gain"),
        ("sample a.wav -o x.wav --jobs 0", 2, "--jobs"),
        ("sample a.wav -o x.wav --force --skip-existing", 2, "contradict"),
        ("sample a.wav -o x.wav --jobs 2 --scheduler 127.0.0.1:1", 2, "no effect"),
        ("sample gone.wav -o x.wav", 1, "gone.wav does not exist"),
        ("sample a.wav -o x.wma", 1, ".flac"),
        ("sample a.wav -o x.wav --format flac", 1, "contradicts"),
        ("sample a.wav -o x.flac --depth float", 1, "16, 24"),
        ("sample a.wav -o x.wav --split", 1, "must be a folder"),
        ("sample a.wav b.wav -o x.wav", 1, "must be a folder"),
        ("sample a.wav -o b.wav", 1, "--force"),
        ("sample a.wav -o b.wav/x.wav", 1, "not a folder"),
        ("sample a.wav -o a.wav --force", 1, "is an input"),
        ("sample a.wav -o . --skip-existing", 1, "is an input"),
        ("sample a.wav -o x --split --adm x/a.part_1.wav", 1, "both named"),
        ("sample a.wav -o x --split --adm x.flac", 1, "must end in .wav"),
        ("sample a.wav -o x.wav --gain nan", 1, "NaN"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(plugincore, make_audio, line, code, cause):
    audio = make_audio("a.wav", "b.wav")
    found, out, err = plugincore(line)
    assert (found, out, err.count("\n")) == (code, "", 1)
    assert err.startswith("error: ") and cause in err
    assert files() == ["a.wav", "b.wav"]
    np.testing.assert_array_equal([pc.read(name)[0] for name in files()], audio)


@pytest.mark.parametrize(
    ("options", "written", "subtype"),
    [
        ("-o x.flac", ["x.flac"], "PCM_16"),
        ("-o x.wav --depth float", ["x.wav"], "FLOAT"),
        ("-o x", ["x/a.b.wav"], "PCM_16"),
        ("-o v1.0/ --format FLAC --depth 24", ["v1.0/a.b.flac"], "PCM_24"),
        ("-o x --split --adm w", ["w/a.b.adm.wav", *STEMS], "PCM_16"),
        ("-o x.wav --plot", ["x.png", "x.wav"], "PCM_16"),
        ("-o x --split --adm o.wav", ["o.wav", *STEMS], "PCM_16"),
    ],
)
def test_where_outputs_go(plugincore, make_audio, options, written, subtype):
    (audio,) = make_audio("a.b.flac")
    code, out, err = plugincore(f"sample a.b.flac {options}")
    assert (code, err, files()) == (0, "", ["a.b.flac", *written])
    assert all(name in out for name in written) and "gain" in out
    assert soundfile.info(written[-1]).subtype == subtype
    np.testing.assert_allclose(pc.read(written[-1])[0], audio / 2, atol=1e-4)


def test_a_warning_is_one_line_that_names_its_file(plugincore, make_audio):
    make_audio("[red]a.wav")
    code, _, err = plugincore("sample [red]a.wav -o x.wav --gain 4")
    assert (code, err.count("\n")) == (0, 1)
    assert err.startswith("warning: [red]a.wav: x.wav would clip")


def test_stems_of_an_earlier_run_are_pointed_out(plugincore, make_audio):
    make_audio("a.wav", "x/a.part_1.wav", "x/a.part_3.wav", "x/a.vocals.wav")
    code, _, err = plugincore("sample a.wav -o x --split --force")
    assert (code, err.count("\n")) == (0, 1) and "a.part_3.wav is left" in err


def test_a_terminal_gets_a_progress_bar(plugincore, make_audio, monkeypatch):
    make_audio("a.wav")
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    console._console.cache_clear()
    try:
        assert "a: writing" in plugincore("sample a.wav -o x --split")[2]
    finally:
        console._console.cache_clear()
