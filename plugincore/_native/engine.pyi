from collections.abc import Mapping

from plugincore._audio import Audio

_Parameter = tuple[str, int, float, float, float, str, tuple[str, ...], bool]

def bundle(models: Mapping[str, bytes]) -> None:
    """Give the engines the bundled models' packed weights, once, before any starts."""

def declaration(
    name: str,
) -> tuple[list[tuple[int, int]], tuple[str, ...], str | None, int, list[_Parameter]]:
    """An effect's widths, ports, sidechain, lowest rate and parameters, from csrc/effects.c."""

class Settings:
    """A declared effect with its data and its parameters' values, shared by all its engines."""

    def __init__(self, effect: str, name: str, widths: Mapping[int, int], data: bytes) -> None:
        """`data` are packed as weights are, or empty."""
    @property
    def data(self) -> bytes: ...
    @property
    def address(self) -> int: ...
    def get(self, name: str) -> float: ...
    def set(self, name: str, value: float) -> None: ...
    def position(self, name: str) -> float:
        """The value from 0 to 1, as a plugin host sees it."""
    def move(self, name: str, position: float) -> None: ...

class Engine:
    """One stream. Results are ``(1 + ports, out_channels, samples)``, the main output first."""

    sample_rate: float
    channels: int
    sidechain_channels: int
    out_channels: int
    latency: int
    def __init__(
        self,
        settings: Settings,
        sample_rate: float,
        channels: int,
        sidechain_channels: int = 0,
        *,
        ports: bool = True,
        memory_limit: int = 0,
    ) -> None: ...
    def reset(self) -> None: ...
    def override(self, name: str, value: float | None) -> None:
        """Give a parameter a value in this engine alone. None returns it to the settings."""
    def process(self, audio: Audio, sidechain: Audio | None = None) -> Audio:
        """As many samples as were given, late by `latency`."""
    def process_into(
        self, target: Audio, audio: Audio, sidechain: Audio | None = None, *, keep_gil: bool = False
    ) -> None:
        """As `process`, into a row of `target` for each channel of each output."""
    def process_aligned(
        self, audio: Audio, sidechain: Audio | None = None, *, last: bool = False
    ) -> Audio:
        """Output aligned with the input: `latency` samples are withheld until the `last` block."""
    def flush(self) -> Audio:
        """End an aligned stream, and return what was withheld."""
