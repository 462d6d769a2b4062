"""Running a command's tasks: in this process, in several, or on a Dask cluster.

Wherever a task runs, it leaves its files under temporary names, and only this process renames
them. So nothing appears once it has stopped, and a task may safely be run twice.
"""

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial

from plugincore.batch.job import Process, Result, Results, describe, run_task
from plugincore.batch.tasks import Task
from plugincore.io.atomic import Outputs, remove_marked

TaskProgress = Callable[[Task, float, str], None]


def run_tasks(
    process: Process,
    tasks: Sequence[Task],
    jobs: int,
    scheduler: str | None,
    progress: TaskProgress,
    warn: Callable[[str], None],
) -> Results:
    """Run the tasks on `scheduler`'s cluster, or else `jobs` at a time, and publish their files."""
    mark = os.urandom(4).hex()
    if scheduler:
        from plugincore.batch.cluster import run_on_cluster

        results = run_on_cluster(process, tasks, scheduler, mark, warn)
    elif min(jobs, len(tasks)) > 1:
        from plugincore.batch.worker import run_in_processes

        results = run_in_processes(process, tasks, min(jobs, len(tasks)), mark, progress)
    else:
        results = (run_task(process, task, mark, partial(progress, task)) for task in tasks)
    folders = {task.output.parent for task in tasks}
    try:
        with closing(results):
            for result in results:
                folders |= {temporary.parent for temporary in result.staged.values()}
                yield _published(result)
    finally:
        for folder in folders:  # what lost and stopped workers have left
            remove_marked(folder, mark)


def _published(result: Result) -> Result:
    task = result.task
    try:
        with Outputs(overwrite=task.settings.overwrite, inputs=task.protected) as outputs:
            outputs.take_over(result.staged)
    except OSError as error:
        result.error = describe(error)
    return result
