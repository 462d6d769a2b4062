"""What the effects for microphone arrays have in common."""

from collections.abc import Iterable
from typing import Any

from plugincore.effects.array_geometry import check_positions, engine_data
from plugincore.effects.effect import Effect


class ArrayEffect(Effect):
    """One channel for each microphone in, and what the middle one hears of a direction out."""

    def __init__(self, mic_positions_m: Iterable[float], **values: object) -> None:
        self._microphones = check_positions(mic_positions_m)
        self._widths = {len(self._microphones): 1}
        super().__init__(data=engine_data(self._microphones), **values)

    @property
    def mic_positions_m(self) -> tuple[float, ...]:
        """Each channel's place along the array. Fixed at construction."""
        return tuple(self._microphones.tolist())

    def _arguments(self) -> dict[str, Any]:
        return {"mic_positions_m": self.mic_positions_m, **super()._arguments()}
