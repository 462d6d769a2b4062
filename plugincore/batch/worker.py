"""A child process that runs tasks, for local jobs and for Dask's workers alike.

It gives each task a main thread, which Pedalboard needs to load a plugin, and keeps a crash in a
decoder or a plugin from taking other tasks along. The end of its input stops it, so it never
outlives its parent, however that ends.
"""

import _thread
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from functools import partial
from queue import SimpleQueue

from plugincore.batch.job import Process, Progress, Result, Results, run_task
from plugincore.batch.tasks import Task

_SECONDS_TO_CLEAN_UP = 5
ATTEMPTS = 2
"""A process may die for want of memory, through no fault of its task."""
# The files run in parallel. Threads within each would only fight over the same cores.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """The parent's end. Relative paths are taken from `folder`."""

    def __init__(self, folder: str | None = None) -> None:
        imports = [os.path.abspath(entry) for entry in sys.path]  # noqa: PTH100
        start = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
        self._child = subprocess.Popen(
            [sys.executable, "-c", start, *imports],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=folder,
            env={**_ONE_THREAD, **os.environ},
            start_new_session=True,  # Ctrl-C is for the parent, which then stops the child
        )
        assert self._child.stdin and self._child.stdout
        self._requests, self._replies = self._child.stdin, self._child.stdout

    @property
    def alive(self) -> bool:
        """Whether it can take another task."""
        return self._child.poll() is None

    def run(self, process: Process, task: Task, mark: str, progress: Progress) -> Result:
        """Run one task and wait for it."""
        # Pickled twice, so that what it imports is loaded by the child's main thread.
        request = pickle.dumps(pickle.dumps((process, task, mark)))
        try:
            self._requests.write(request)
            self._requests.flush()
            while not isinstance(reply := pickle.load(self._replies), Result):
                progress(*reply)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.close()
            code = self._child.returncode
            cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
            return Result(task, f"the process that worked on it died ({cause})")
        return reply

    def interrupt(self) -> None:
        """Make the child stop. A task under way is abandoned, and leaves no files."""
        with suppress(OSError):
            self._requests.close()

    def close(self) -> None:
        """Stop the child, and wait for it."""
        self.interrupt()
        try:
            self._child.wait(_SECONDS_TO_CLEAN_UP)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.wait()
        self._replies.close()


def run_in_processes(
    process: Process,
    tasks: Sequence[Task],
    jobs: int,
    mark: str,
    progress: Callable[[Task, float, str], None],
) -> Results:
    """Run `jobs` tasks at a time. One whose process dies gets a second try in a new one."""
    workers = [Worker() for _ in range(jobs)]
    free: SimpleQueue[int] = SimpleQueue()
    for index in range(jobs):
        free.put(index)
    hiring, has_stopped = threading.Lock(), False

    def run(task: Task) -> Result:
        index = free.get()
        try:
            for _ in range(ATTEMPTS):
                with hiring:
                    if not workers[index].alive and not has_stopped:
                        workers[index] = Worker()
                result = workers[index].run(process, task, mark, partial(progress, task))
                if workers[index].alive:
                    break
            return result
        finally:
            free.put(index)

    with ThreadPoolExecutor(jobs) as threads:
        try:
            for future in as_completed([threads.submit(run, task) for task in tasks]):
                yield future.result()
        finally:
            with hiring:
                has_stopped = True
            threads.shutdown(wait=False, cancel_futures=True)
            for worker in workers:
                worker.interrupt()
            for worker in workers:
                worker.close()


def serve() -> None:
    """The child's end."""
    replies = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)  # what a plugin prints must not get among the replies
    signal.signal(signal.SIGINT, signal.default_int_handler)  # ignored, if the parent ignores it
    requests: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError), os.fdopen(os.dup(0), "rb") as pipe:
            while True:
                requests.put(pickle.load(pipe))
        _thread.interrupt_main()
        requests.put(b"")

    def reply(*message: object) -> None:
        replies.write(pickle.dumps(message))

    with suppress(KeyboardInterrupt, BrokenPipeError):
        threading.Thread(target=listen, daemon=True).start()
        while request := requests.get():
            process, task, mark = pickle.loads(request)
            result = run_task(process, task, mark, reply)
            try:
                pickle.dump(result, replies)
            except BrokenPipeError:  # nobody is left to publish them
                for temporary in result.staged.values():
                    temporary.unlink(missing_ok=True)
                raise
