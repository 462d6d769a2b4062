"""``plugincore install-plugins``."""

import sys

import pytest

from plugincore.cli import main
from plugincore.effects.standalone import LIBRARY


@pytest.fixture
def run(tmp_path):
    folders = ["--vst3", str(tmp_path / "vst3"), "--ladspa", str(tmp_path)]
    return lambda *flags: main(["install-plugins", *folders, *flags])


def files_in(folder):
    return {path.name for path in folder.rglob("*") if path.is_file()}


@pytest.mark.skipif(sys.platform != "linux", reason="the folders are Linux's")
def test_it_uses_the_usual_folders_says_where_and_takes_them_away(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert main(["install-plugins"]) == 0
    said = capsys.readouterr().out
    for place in (".vst3/plugincore.vst3", ".ladspa/plugincore_ladspa.so"):
        assert f"installed {tmp_path / place}" in said and (tmp_path / place).exists()
    assert main(["install-plugins"]) == 0
    assert capsys.readouterr().out.count("is up to date") == 2
    assert main(["install-plugins", "--remove"]) == 0
    assert {path.name for path in tmp_path.rglob("*")} == {".vst3", ".ladspa"}
    assert main(["install-plugins", "--remove"]) == 0
    assert capsys.readouterr().out.count("is not installed") == 2


def test_nothing_is_replaced_or_removed_unasked(run, tmp_path, capsys):
    other = tmp_path / LIBRARY.name
    other.write_text("someone else's")
    assert run() == 1
    assert "--force" in capsys.readouterr().err
    assert run("--remove") == 1
    assert list(tmp_path.iterdir()) == [other] and other.read_text() == "someone else's"
    assert run("--force") == 0
    assert other.read_bytes() == LIBRARY.read_bytes()


def test_removing_leaves_what_the_user_put_in_the_bundle(run, tmp_path):
    assert run() == 0
    (tmp_path / "vst3/plugincore.vst3/Contents/notes.txt").touch()
    assert run("--remove") == 0
    assert files_in(tmp_path) == {"notes.txt"}


def test_the_packages_own_copies_are_safe(tmp_path):
    folders = ["--vst3", str(tmp_path), "--ladspa", str(LIBRARY.parent)]
    assert main(["install-plugins", "--remove", *folders]) == 1
    assert LIBRARY.exists()
