"""An effect that only delays and routes, so that any fault lies in what hosts it."""

from plugincore import Effect
from plugincore.effects.declaration import Declaration
from plugincore.models.weights import pack


class Delay(Effect):
    _declaration = Declaration("Delay")
    gain_db = _declaration.number("gain_db")

    def __init__(self, latency=1000, *, channels=2, route=None, hop=64, gain_db=0.0):
        """`route` lists the input that feeds each output."""
        route = list(range(channels) if route is None else route)
        self._fixed = {"latency": latency, "channels": channels, "route": route, "hop": hop}
        self._widths = {channels: len(route)}
        data = pack({"hop": hop, "delay": latency - hop, "sources": route})
        super().__init__(data=data, gain_db=gain_db)

    def _arguments(self):
        return {**self._fixed, **super()._arguments()}
