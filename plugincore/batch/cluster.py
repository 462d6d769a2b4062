"""Running a batch's tasks on the workers of a Dask scheduler."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from plugincore.batch.job import Process, Result, Results, describe
from plugincore.batch.tasks import Task
from plugincore.batch.worker import ATTEMPTS, Worker

_SECONDS_TO_CONNECT = 10
_SECONDS_TO_STOP = 10
_SECONDS_WITHOUT_WORKERS = 3
_POLL_SECONDS = 0.2
# Dask gives up on a task that has seen a few workers die. Ours cannot be the cause: they run in
# processes of their own.
_MOST_SUBMISSIONS = 5


def run_on_cluster(
    process: Process, tasks: Sequence[Task], scheduler: str, mark: str, warn: Callable[[str], None]
) -> Results:
    """The workers must see the same files. `mark` is the batch's own, as in `Outputs`."""
    try:
        import distributed
    except ImportError:
        raise ImportError("--scheduler needs Dask: pip install 'plugincore[cluster]'") from None
    try:
        client = distributed.Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {scheduler}: {error}") from error
    pending: dict[Any, Task] = {}
    ended: SimpleQueue[Any] = SimpleQueue()
    submissions: Counter[Path] = Counter()

    def submit(task: Task) -> None:
        submissions[task.input] += 1
        future = client.submit(_run_in_child, process, str(Path.cwd()), task, mark, pure=False)
        pending[future] = task
        future.add_done_callback(ended.put)

    with client:
        try:
            for task in tasks:
                submit(task)
            while pending:
                future = _next_ended(ended, client, scheduler, warn)
                task = pending[future]
                try:
                    result = future.result()
                except Exception as error:
                    result = Result(task, f"the cluster failed: {describe(error)}")
                    lost = isinstance(error, distributed.KilledWorker)
                    if lost and submissions[task.input] < _MOST_SUBMISSIONS:
                        del pending[future]
                        submit(task)
                        continue
                del pending[future]
                future.release()  # or Dask would do it again if its worker is lost
                yield result
        finally:
            if pending:
                _stop(client, list(pending), mark)


def _next_ended(
    ended: SimpleQueue[Any], client: Any, scheduler: str, warn: Callable[[str], None]
) -> Any:
    has_warned = False
    while True:
        with suppress(Empty):
            return ended.get(timeout=_SECONDS_WITHOUT_WORKERS)
        has_workers = bool(client.nthreads())
        if not has_workers and not has_warned:
            warn(f"waiting for workers: the cluster has none; start one: dask worker {scheduler}")
        has_warned = not has_workers


def _stop(client: Any, futures: list[Any], mark: str) -> None:
    """Tell the tasks to stop, and wait for those that have begun. Dask cannot stop them itself."""
    import distributed

    with suppress(OSError, distributed.TimeoutError):  # the scheduler may be what has failed
        distributed.Event(_stop_signal(mark), client).set()
        begun = {key for keys in client.processing().values() for key in keys}
        client.cancel([future for future in futures if future.key not in begun])
        deadline = time.monotonic() + _SECONDS_TO_STOP
        while time.monotonic() < deadline and not all(future.done() for future in futures):
            time.sleep(_POLL_SECONDS / 4)


def _stop_signal(mark: str) -> str:
    return f"plugincore-stop-{mark}"


def _run_in_child(process: Process, folder: str, task: Task, mark: str) -> Result:
    import distributed

    stop = distributed.Event(_stop_signal(mark), distributed.get_client())
    if stop.is_set():
        return Result(task, "interrupted")
    for _ in range(ATTEMPTS):
        with closing(Worker(folder)) as worker:
            has_ended = threading.Event()
            threading.Thread(target=_watch, args=(stop, has_ended, worker), daemon=True).start()
            try:
                result = worker.run(process, task, mark, lambda fraction, stage: None)
            finally:
                has_ended.set()
            if worker.alive or stop.is_set():
                break
    if stop.is_set():
        for temporary in result.staged.values():
            temporary.unlink(missing_ok=True)
    return result


def _watch(stop: Any, has_ended: threading.Event, worker: Worker) -> None:
    with suppress(OSError):
        while not has_ended.wait(_POLL_SECONDS):
            if stop.is_set():
                worker.close()
                return
