"""Decoding and encoding beside the processing. All three do their work without the GIL."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

Item = TypeVar("Item")
_QUEUED = 4


class Background:
    """Makes calls in order on another thread. One that fails raises here, a few calls later."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "plugincore-io")
        self._calls: deque[Future[Any]] = deque()

    def call(self, function: Callable[..., object], *arguments: object) -> None:
        """Queue a call. This waits while the thread is far behind, so memory stays flat."""
        self._calls.append(self._thread.submit(function, *arguments))
        if len(self._calls) > _QUEUED:
            self._calls.popleft().result()

    def wait(self) -> None:
        """Return when all the calls have been made."""
        while self._calls:
            self._calls.popleft().result()

    def close(self) -> None:
        """Drop the calls that have not begun, and end the thread."""
        self._thread.shutdown(cancel_futures=True)


def read_ahead(items: Iterator[Item]) -> Generator[Item, None, None]:
    """The same `items`, of which another thread makes the next few meanwhile."""
    thread = ThreadPoolExecutor(1, "plugincore-io")
    worker = thread.submit(threading.get_ident)
    try:
        coming = deque(thread.submit(next, items, None) for _ in range(_QUEUED))
        while (item := coming.popleft().result()) is not None:
            coming.append(thread.submit(next, items, None))
            yield item
    finally:
        # An abandoned pass may be collected on any thread, and none can wait for itself.
        thread.shutdown(worker.result() != threading.get_ident(), cancel_futures=True)
