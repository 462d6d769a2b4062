"""The base of every effect: a Pedalboard plugin around a native engine."""

import gc
import math
import threading
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any, ClassVar

import numpy as np
import pedalboard

from plugincore import _audio
from plugincore._audio import AnyAudio, Audio
from plugincore._native.engine import Engine, Settings
from plugincore.effects import bridge
from plugincore.effects.declaration import Declaration
from plugincore.effects.parameters import Parameter

PICKLE_VERSION = 1


class Effect(pedalboard.VST3Plugin):
    """A streaming effect, which is also a true ``pedalboard.Plugin``.

    Call it on audio, or put it in a ``pedalboard.Pedalboard``, a `Chain` or a `Graph`. Each of
    those keeps its own stream, and all follow the same parameters, which are attributes that any
    thread may set. Changes glide over about 40 ms.
    """

    _declaration: ClassVar[Declaration]
    _widths: Mapping[int, int]  # the output's channel count for each that the input may have
    _ports: ClassVar[tuple[str, ...]]
    _sidechain: str | None
    _lowest_rate: ClassVar[int]
    _declared: ClassVar[dict[str, Parameter[Any]]]  # those that may change while audio runs

    def __init_subclass__(cls) -> None:
        if own := vars(cls).get("_declaration"):
            cls._widths, cls._ports, cls._sidechain = own.widths, own.ports, own.sidechain
            cls._lowest_rate = own.lowest_rate
            cls._declared = {name: it for name, it in own.parameters.items() if not it.is_option}

    def __init__(self, *, data: bytes | tuple[()] = (), **values: object) -> None:
        self._settings = self._configure(bytes(data), self._widths, **values)
        self._stream_lock = threading.Lock()
        self._parameter_lock = threading.Lock()  # apart, so that a setter never waits for audio
        self._stream: Engine | None = None
        self._streaming = False
        self._layout = _audio.Layout()
        self._load_bridge()
        self._positions = {name: self._get_parameter(name).raw_value for name in self._declared}
        super().reset()  # the host has just played test noise through it

    @classmethod
    def _configure(
        cls, data: bytes = b"", widths: Mapping[int, int] | None = None, /, **values: object
    ) -> Settings:
        """Checked settings with no plugin around them, which any thread may make and run.

        `data`, from `models.weights.pack`, are what the engine reads beside its parameters.
        """
        settings = Settings(cls._declaration.name, cls.__name__, widths or cls._widths, data)
        for name, value in values.items():
            settings.set(name, cls._declaration.parameters[name].encode(value))
        return settings

    def _load_bridge(self) -> None:
        with self.as_vst3() as path:
            try:
                super().__init__(path)
            except RuntimeError:
                gc.collect()  # the plugin in the way may be one that nothing uses any more
                try:
                    super().__init__(path)
                except RuntimeError as error:
                    raise RuntimeError(
                        f"Pedalboard cannot create {type(self).__name__} on this thread while a "
                        "plugin made on another is alive; create all effects on one thread, and "
                        "then use them on any"
                    ) from error

    def process(  # type: ignore[override]  # an effect takes no MIDI
        self,
        input_array: AnyAudio,
        sample_rate: float,
        buffer_size: int = 8192,
        reset: bool = True,
    ) -> Audio:
        """Process audio, and return it as float32 in the layout given.

        With ``reset=True`` the audio is a whole signal, and the result is as long and aligned
        with it. With ``reset=False`` it is the next block of a stream, whose first
        ``latency_samples(sample_rate)`` samples are withheld until `flush`. `buffer_size` is
        there for Pedalboard's signature; the result never depends on it.
        """
        name = type(self).__name__
        rate = _audio.check_rate(sample_rate, self._lowest_rate)
        with self._stream_lock:
            stream = self._stream if self._streaming and not reset else None
            audio, layout = _audio.as_channels(
                input_array, self._widths, name, self._layout if stream else None
            )
            if stream and (stream.sample_rate, stream.channels) != (rate, len(audio)):
                raise ValueError(
                    f"{name} is streaming {stream.channels} channels at {stream.sample_rate:g} Hz "
                    f"but was given {len(audio)} at {rate:g} Hz; call flush() or reset() first"
                )
            self._adopt_host_changes()
            stream = stream or self._fresh_stream(rate, len(audio))
            result = stream.process_aligned(audio, last=reset)
            self._streaming, self._layout = not reset, layout
            return layout(result[0])

    def __call__(  # type: ignore[override]
        self,
        input_array: AnyAudio,
        sample_rate: float,
        buffer_size: int = 8192,
        reset: bool = True,
    ) -> Audio:
        """The same as `process`."""
        return self.process(input_array, sample_rate, buffer_size, reset)

    def flush(self) -> Audio:
        """End a stream of ``reset=False`` calls, and return the samples that were withheld."""
        with self._stream_lock:
            if self._stream is None:
                return np.empty((max(self._widths.values()), 0), np.float32)
            self._streaming = False
            return self._layout(self._stream.flush()[0])

    def reset(self) -> None:
        """Forget all audio heard so far. Parameters keep their values."""
        with self._stream_lock:
            self._streaming = False
        super().reset()

    def latency_samples(self, sample_rate: float) -> int:
        """How many samples the effect must hear before it answers. No parameter changes it."""
        return self._open(sample_rate, max(self._widths), ports=False).latency

    def as_vst3(self) -> AbstractContextManager[str]:
        """Within ``with``, the path from which any VST3 host in this process loads this effect.

        The first plugin loaded from it shares this effect's parameters. Any others start as copies.
        """
        return bridge.offered(self._settings)

    def _open(
        self, sample_rate: float, channels: int, sidechain_channels: int = 0, *, ports: bool = True
    ) -> Engine:
        """A stream of its own that follows this effect's parameters."""
        rate = _audio.check_rate(sample_rate, self._lowest_rate)
        _audio.check_width(channels, self._widths, type(self).__name__)
        return Engine(self._settings, rate, channels, sidechain_channels, ports=ports)

    def _fresh_stream(self, rate: float, channels: int) -> Engine:
        if self._stream and (self._stream.sample_rate, self._stream.channels) == (rate, channels):
            self._stream.reset()
        else:
            self._stream = self._open(rate, channels, ports=False)
        return self._stream

    # Pedalboard keeps its own copy of each parameter, and passes a change on only with the next
    # block that it processes. These keep that copy and the settings in step.

    def _get(self, name: str) -> float:
        self._adopt_host_changes()
        return self._settings.get(name)

    def _set(self, name: str, number: float) -> None:
        with self._parameter_lock:
            self._settings.set(name, number)
            hosted = self._get_parameter(name)
            hosted.raw_value = self._settings.position(name)
            self._positions[name] = hosted.raw_value

    def _adopt_host_changes(self) -> None:
        with self._parameter_lock:
            for name, known in self._positions.items():
                position = self._get_parameter(name).raw_value
                if position != known:
                    self._positions[name] = position
                    self._settings.move(name, position)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(self._no_such(name))

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_") and not hasattr(type(self), name):
            raise AttributeError(self._no_such(name))
        object.__setattr__(self, name, value)

    def _no_such(self, name: str) -> str:
        return f"{type(self).__name__} has no parameter {name!r}{_audio.hint(name, self._declared)}"

    def _arguments(self) -> dict[str, Any]:
        """The keyword arguments that make an equal effect. Subclasses add what is not declared."""
        return {name: getattr(self, name) for name in self._declaration.parameters}

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={_brief(value)}" for name, value in self._arguments().items())
        return f"{type(self).__name__}({listed})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (PICKLE_VERSION, type(self), self._arguments())


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"<array {value.shape}>"
    return "float('-inf')" if isinstance(value, float) and value == -math.inf else repr(value)


def _unpickle(version: int, kind: type[Effect], arguments: dict[str, Any]) -> Effect:
    """Stored pickles name this function, so it stays here."""
    if version > PICKLE_VERSION:
        raise ValueError(f"this {kind.__name__} was pickled by a newer plugincore; upgrade it")
    return kind(**arguments)
