import pytest

from plugincore.io.geometry import read_geometry


@pytest.mark.parametrize(
    "content",
    [
        b"-\n0 0.05\n-0.04   0.01\n",
        b"# my rig\r\n-  # processed\r\n\r\n0, 0.05\r\n-4e-2,\t+0.01,\r\n,,\r\n",
        b"x;y\n-;-\n0;0,05\n-0,04;0,01",
        b'"Y (m)","X (m)"\n-,\n"0.05","0"\n0.01,-0.04\n',
        "-\n0\t0,05\n\u22120,04\t0,01\n".encode("utf-16"),
        "-\n0 0.05\n-0.04 0.01\n".encode("utf-8-sig"),
    ],
)
def test_editors_and_spreadsheets_give_the_same_geometry(content, tmp_path):
    (tmp_path / "rig.txt").write_bytes(content)
    assert read_geometry(tmp_path / "rig.txt") == [None, (0, 0.05), (-0.04, 0.01)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 0\n0.1\n", "line 2: expected x, y in metres"),
        ("0 0 0\n\n0.1 zero 0\n", "line 3: expected x, y, z in metres"),
        ("1 0 0 0\n", "line 1: expected x, y, z in metres"),
        ("0,1 0,2\n", "line 1"),
        ("x (mm), y (mm)\n0, 32\n", "line 1: expected x, y in metres"),
        ("0 0\n" * 20000, "too large"),
    ],
    ids=range(6),
)
def test_a_line_that_is_no_position_is_named(text, message, tmp_path):
    (tmp_path / "rig.txt").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_geometry(tmp_path / "rig.txt")
