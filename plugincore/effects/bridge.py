"""Hands an effect's settings to the VST3 module in csrc/vst3, for a host to load."""

import ctypes
import functools
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from plugincore._native.engine import Settings
from plugincore.effects.standalone import BUNDLE

_lock = threading.RLock()


@functools.cache
def _binary() -> Path:
    return next(BUNDLE.glob("Contents/*/plugincore*"))


@functools.cache
def _module() -> ctypes.CDLL:
    # This handle also keeps the module loaded between one host's use of it and the next.
    return ctypes.CDLL(str(_binary()))


@contextmanager
def offered(settings: Settings) -> Iterator[str]:
    """Yield the path of a VST3 module that, while the block lasts, loads as this effect."""
    with _lock:
        if not _module().plugincore_offer(ctypes.c_void_p(settings.address)):
            raise MemoryError("not enough memory to offer an effect to a host")
        try:
            # On Windows the binary is a .vst3 itself, and older hosts take nothing else.
            yield str(_binary() if os.name == "nt" else BUNDLE)
        finally:
            _module().plugincore_withdraw()


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)  # its holder may not exist in the child
