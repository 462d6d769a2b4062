"""Running a command's tasks: in this process, in several, or on a Dask cluster."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from functools import partial
from pathlib import Path
from queue import SimpleQueue

from plugincore.batch.job import Process, Result, describe, run_task
from plugincore.batch.tasks import Task
from plugincore.batch.worker import Worker

_SECONDS_TO_CONNECT = 10

TaskProgress = Callable[[Task, float, str], None]
Results = Generator[Result, None, None]
"""In the order of finishing. Closing it abandons the tasks that are left."""


def run_locally(
    process: Process, tasks: Sequence[Task], jobs: int, progress: TaskProgress
) -> Results:
    """Run `jobs` tasks at a time, each job in a process of its own if there are several."""
    jobs = min(jobs, len(tasks))
    if jobs <= 1:
        yield from (run_task(process, task, partial(progress, task)) for task in tasks)
        return
    workers = [Worker() for _ in range(jobs)]
    free: SimpleQueue[int] = SimpleQueue()
    for index in range(jobs):
        free.put(index)

    def run(task: Task) -> Result:
        index = free.get()
        try:
            if not workers[index].alive:
                workers[index] = Worker()
            return workers[index].run(process, task, partial(progress, task))
        finally:
            free.put(index)

    with ThreadPoolExecutor(jobs) as threads:
        try:
            for future in as_completed([threads.submit(run, task) for task in tasks]):
                yield future.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            for worker in workers:
                worker.close()


def run_on_cluster(process: Process, tasks: Sequence[Task], scheduler: str) -> Results:
    """Run the tasks on the workers of a Dask scheduler, which must see the same files."""
    try:
        import distributed
    except ImportError:
        raise ImportError("--scheduler needs Dask: pip install 'plugincore[cluster]'") from None
    try:
        client = distributed.Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        run = partial(_run_in_child, process, str(Path.cwd()))
        futures = {client.submit(run, task, pure=False): task for task in tasks}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except Exception as error:
                result = Result(futures[future], f"the cluster failed: {describe(error)}")
            yield result


def _run_in_child(process: Process, folder: str, task: Task) -> Result:
    with closing(Worker(folder)) as worker:
        return worker.run(process, task, lambda fraction, stage: None)
