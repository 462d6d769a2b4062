"""What every method knows before it starts: the microphones, and where the sources are."""

from collections.abc import Sequence
from dataclasses import dataclass

from plugincore.effects.array_geometry import Positions, reference_microphone
from plugincore.offline.array.directions import Direction


@dataclass(frozen=True, eq=False)
class Scene:
    """All in the array's own frame. `wanted` sources become stems; `others` are only kept out."""

    rate: float
    positions: Positions
    wanted: Sequence[Direction]
    others: Sequence[Direction] = ()

    @property
    def reference(self) -> int:
        return reference_microphone(self.positions)
