"""Python functions as nodes."""

from collections.abc import Mapping, Sequence

import numpy as np

from plugincore._audio import Audio, check_samples
from plugincore.graph.compile.overlap import Overlap
from plugincore.graph.compile.plugins import Attributes
from plugincore.graph.compile.stream import Stage, silence
from plugincore.graph.describe.contract import Contract, Function, keywords
from plugincore.graph.describe.plan import MAIN


class FunctionStage(Stage):
    """Calls a function on blocks and checks what comes back. A `rehearsal` only keeps its time."""

    def __init__(
        self,
        name: str,
        function: Function,
        contract: Contract,
        sample_rate: float,
        channels: int,
        sidechains: Sequence[str],
        rehearsal: bool,
    ) -> None:
        self._channels = contract.output_channels or channels
        self.outputs = dict.fromkeys([MAIN, *contract.ports], self._channels)
        self.latency = contract.latency_samples
        self.grain = contract.block_size or 1
        self._overlap = None
        if contract.block_size and contract.shared_samples:
            self._overlap = Overlap(contract.block_size, contract.shared_samples)
            self.latency, self.grain = self._overlap.latency, self._overlap.hop
        self._user = f"node {name!r}"
        self._function = function
        self._contract = contract
        self._sidechains = sidechains
        self._rehearsal = rehearsal
        self._attributes = Attributes(function)
        self._parameters = keywords(function)
        self._keywords: dict[str, float] = {}
        self._arguments: list[float] = []
        second = next(iter(self._parameters.values()), None)
        if "sample_rate" in self._parameters:
            self._keywords["sample_rate"] = sample_rate
        elif (
            second is not None
            and second.kind <= second.POSITIONAL_OR_KEYWORD
            and second.default is second.empty
            and second.name not in sidechains
        ):
            self._arguments.append(sample_rate)
        for each in list(self._parameters.values())[len(self._arguments) :]:
            given = each.name in (*self._keywords, *sidechains)
            if not given and each.default is each.empty and each.kind != each.VAR_KEYWORD:
                raise ValueError(f"nothing feeds its argument {each.name!r}")
        if hasattr(function, "reset") and not rehearsal:
            function.reset()

    def __call__(self, *blocks: Audio) -> Sequence[Audio]:
        samples = blocks[0].shape[1]
        results = [silence(self._channels, samples) for _ in self.outputs]
        if self._rehearsal:
            return results
        hop, overlap = self.grain if self._contract.block_size else samples, self._overlap
        for start in range(0, samples, hop):
            piece = slice(start, start + hop)
            audio, *others = [
                overlap.extend(source, block[:, piece]) if overlap else block[:, piece].copy()
                for source, block in enumerate(blocks)
            ]
            sidechains = dict(zip(self._sidechains, others, strict=True))
            answer = self._function(audio, *self._arguments, **self._keywords, **sidechains)
            for port, stem in enumerate(self._unpack(answer, self._contract.block_size or samples)):
                results[port][:, piece] = overlap.join(port, stem) if overlap else stem
        return results

    def _unpack(self, answer: object, samples: int) -> list[Audio]:
        """The main output and then the ports, of which it is the sum."""
        ports = self._contract.ports
        if not ports:
            return [self._check(answer, samples)]
        if not isinstance(answer, Mapping) or set(answer) != set(ports):
            raise ValueError(f"{self._user} must return a dict with the keys {', '.join(ports)}")
        stems = [self._check(answer[port], samples) for port in ports]
        return [np.sum(stems, axis=0), *stems]

    def _check(self, answer: object, samples: int) -> Audio:
        audio = np.atleast_2d(np.asarray(answer))
        if audio.dtype.kind != "f":
            found = answer.dtype if isinstance(answer, np.ndarray) else type(answer).__name__
            raise TypeError(f"{self._user} must return an array of floats, not {found}")
        if audio.shape != (self._channels, samples):
            raise ValueError(
                f"{self._user} returned the shape {audio.shape}, not {(self._channels, samples)}; "
                "return as many samples as came in, and declare another width with output_channels"
            )
        check_samples(audio, f"the output of {self._user}")
        return audio

    def set(self, parameter: str, value: float) -> None:
        if parameter in self._parameters:
            self._keywords[parameter] = value
        else:
            self._attributes.set(parameter, value)

    def lag(self, parameter: str) -> int:
        return self._overlap.latency if self._overlap else 0

    def close(self) -> None:
        self._attributes.restore()
