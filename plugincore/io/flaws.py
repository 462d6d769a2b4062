"""Telling the user, once and in few lines, what was wrong with a file and where."""

from plugincore.io.decoders.decoder import CutShort, Lost, Overlap

_MOST_LISTED = 5


class Flaws:
    """Collects what one pass over a file meets."""

    def __init__(self, name: str, rate: int) -> None:
        self._name, self._rate = name, rate
        self._spans: dict[type, list[tuple[int, int]]] = {Lost: [], Overlap: [], CutShort: []}

    def add(self, position: int, flaw: Lost | Overlap | CutShort) -> None:
        """Note a `flaw` at frame `position` of what is read."""
        spans = self._spans[type(flaw)]
        if spans and isinstance(flaw, Lost) and sum(spans[-1]) == position:
            spans[-1] = spans[-1][0], spans[-1][1] + flaw.frames
        else:
            spans.append((position, flaw.frames))

    def messages(self, frames: int) -> list[str]:
        """A line for each kind of flaw, in a file of which `frames` were read."""
        lines = []
        if lost := self._spans[Lost]:
            lines.append(f"is damaged or has a gap {self._list(lost)}; silence stands in for that")
        if overlaps := self._spans[Overlap]:
            lines.append(
                f"has sound that overlaps itself {self._list(overlaps)}; "
                "that much is left out to stay with the picture"
            )
        if cuts := self._spans[CutShort]:
            missing = sum(size for _, size in cuts)
            whole = f" of {(frames + missing) / self._rate:.2f} s" if missing else ""
            where = f" at {cuts[0][0] / self._rate:.2f} s" if cuts[0][0] < frames else ""
            lines.append(f"is cut short or damaged{where}: read {frames / self._rate:.2f} s{whole}")
        return [f"{self._name} {line}" for line in lines]

    def _list(self, spans: list[tuple[int, int]]) -> str:
        listed = ", ".join(
            f"at {start / self._rate:.2f} s ({1000 * size / self._rate:.0f} ms)"
            for start, size in spans[:_MOST_LISTED]
        )
        more = len(spans) - _MOST_LISTED
        return f"{listed} and in {more} more places" if more > 0 else listed
