"""An effect that only delays and routes, so that any fault lies in what hosts it."""

from plugincore import Effect
from plugincore._native.engines import delay
from plugincore.effects.parameters import Gain


class Delay(Effect):
    _algorithm = delay.ALGORITHM
    gain_db = Gain(0.0, "The level of the output.")

    def __init__(self, latency=1000, *, channels=2, route=None, hop=64, gain_db=0.0):
        """`route` lists the input that feeds each output."""
        route = list(range(channels) if route is None else route)
        self._fixed = {"latency": latency, "channels": channels, "route": route, "hop": hop}
        self._widths = {channels: len(route)}
        super().__init__(data=[hop, latency - hop, *route], gain_db=gain_db)

    def _arguments(self):
        return {**self._fixed, **super()._arguments()}
