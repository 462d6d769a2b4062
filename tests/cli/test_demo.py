import re

from plugincore.cli import main


def test_the_demo_improves_every_stem_and_keeps_its_files(tmp_path, capsys):
    assert main(["demo", "-o", str(tmp_path)]) == 0
    shown = capsys.readouterr().out
    scores = re.findall(r"SNR (\S+) to (\S+) dB", shown)
    assert len(scores) == 9 and all(float(after) > float(mix) + 3 for mix, after in scores)
    assert all((tmp_path / name).exists() for name in re.findall(r"\S+\.(?:wav|png)", shown))
    spoken, paused = re.search(r"music (\S+) dB in speech, (\S+)", shown).groups()
    assert float(paused) > float(spoken) + 5

    assert main(["demo", "-o", str(tmp_path)]) == 1
    assert "--force" in capsys.readouterr().err
