"""The bundled graph files."""

from pathlib import Path

from plugincore._audio import check_choice, hint

PRESETS = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def preset_path(name: str) -> Path:
    check_choice("the preset", name, PRESETS)
    return PRESETS[name]


def file_or_preset(name: str) -> Path:
    """The graph file called `name`, or else the preset."""
    if Path(name).is_file():
        return Path(name)
    if name not in PRESETS:
        raise ValueError(
            f"{name} is neither a graph file nor one of the presets {', '.join(PRESETS)}"
            f"{hint(name, PRESETS)}"
        )
    return PRESETS[name]
