"""Hands an effect's settings to the VST3 module in csrc/vst3, for a host to load."""

import ctypes
import functools
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from plugincore import _native
from plugincore._native.engine import Settings

BUNDLE = Path(_native.__file__).with_name("plugincore.vst3")

_lock = threading.RLock()
_offers: list[Settings] = []


@functools.cache
def _module() -> ctypes.CDLL:
    # This handle also keeps the module loaded between one host's use of it and the next.
    return ctypes.CDLL(str(next(BUNDLE.glob("Contents/*/plugincore*"))))


def _announce() -> None:
    _module().plugincore_offer(ctypes.c_void_p(_offers[-1].address if _offers else None))


@contextmanager
def offered(settings: Settings) -> Iterator[str]:
    """Yield the path of a VST3 bundle that, while the block lasts, loads as this effect."""
    with _lock:
        _offers.append(settings)
        try:
            _announce()
            yield str(BUNDLE)
        finally:
            _offers.pop()
            _announce()


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)  # its holder may not exist in the child
