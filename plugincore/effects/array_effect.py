"""What the effects for microphone arrays have in common."""

from typing import Any

import numpy as np

from plugincore.effects.array_geometry import Places, check_positions, engine_data
from plugincore.effects.effect import Effect


class ArrayEffect(Effect):
    """One channel for each microphone in, and what the middle one hears of a direction out."""

    def __init__(self, mic_positions_m: Places, **values: object) -> None:
        listed: Any = list(mic_positions_m) if np.iterable(mic_positions_m) else mic_positions_m
        positions = check_positions(listed)
        self._places = np.array(listed, np.float64)
        self._widths = {len(positions): 1}
        super().__init__(data=engine_data(positions), **values)

    @property
    def mic_positions_m(self) -> tuple[float, ...] | tuple[tuple[float, ...], ...]:
        """Each channel's position, in the form that was given. Fixed at construction."""
        places = self._places.tolist()
        return tuple(places if self._places.ndim == 1 else map(tuple, places))

    def _arguments(self) -> dict[str, Any]:
        return {"mic_positions_m": self.mic_positions_m, **super()._arguments()}
