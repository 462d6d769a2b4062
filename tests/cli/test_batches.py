"""Many files: their names, failures, resuming, processes, Ctrl-C and Dask."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sample_job import process

import plugincore as pc
from plugincore.batch.running import run_tasks
from plugincore.batch.tasks import Settings, make_tasks


def files(folder):
    return sorted(p.relative_to(folder).as_posix() for p in Path(folder).rglob("*") if p.is_file())


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def local_cluster(distributed, folder, n_workers):
    return distributed.LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(folder / "dask"),
    )


def test_a_folder_keeps_its_shape_and_leaves_out_what_is_not_input(plugincore, make_audio):
    make_audio("in/a.WAV", "in/cd 2/a.flac", "in/.hidden/b.wav", "in/._a.wav")
    Path("in/cover.jpg").touch()
    for _ in range(2):
        assert plugincore("sample in in/a.WAV -o in/out --force")[0] == 0
        assert files("in/out") == ["a.wav", "cd 2/a.wav"]


def test_namesakes_get_their_own_outputs(plugincore, make_audio):
    names = {
        "x/song.wav": "x/song-wav",
        "x/song.flac": "x/song-flac",
        "y/Song.wav": "y/Song",
        "y/other.wav": "other",
    }
    audio = make_audio(*names)
    assert plugincore(f"sample {' '.join(names)} -o out --gain 1 --force")[0] == 0
    np.testing.assert_array_equal([pc.read(f"out/{name}.wav")[0] for name in names.values()], audio)


NAMES = ["a.wav", "A.wav", "a.WAV", "a.mp3", "a-mp3.wav", "a-wav-2.wav", "a", "a.b.wav"]
PATHS = st.builds(Path, st.sampled_from(["x", "X", "x/x", "y"]), st.sampled_from(NAMES))


@given(st.lists(PATHS, min_size=2, max_size=12, unique=True))
def test_outputs_never_collide_whatever_the_order(paths):
    forward, backward = (
        {task.input: task.output for task in make_tasks(inputs, Settings("out"))}
        for inputs in (paths, paths[::-1])
    )
    assert forward == backward
    assert len({str(path).lower() for path in forward.values()}) == len(paths)


def test_one_input_is_safe_from_the_outputs_of_another(plugincore, make_audio):
    _, audio = make_audio("a.wav", "a.part_1.wav")
    code, _, err = plugincore("sample a.wav a.part_1.wav -o . --split --force")
    assert code == 1 and "is an input" in err
    np.testing.assert_array_equal(pc.read("a.part_1.wav")[0], audio)


@pytest.mark.parametrize("options", ["", "--split", "--split --adm out"])
def test_a_bad_file_is_listed_and_a_resumed_run_does_only_that(plugincore, make_audio, options):
    make_audio("in/a.wav", "in/c.wav", "out/b.vocals.wav")
    Path("in/b.wav").write_text("not audio")
    code, out, _ = plugincore(f"sample in -o out {options}")
    assert code == 1 and "2 done, 0 skipped, 1 failed\n  failed: in/b.wav is not audio" in out
    Path("in/b.wav").unlink()
    make_audio("in/b.wav")
    code, out, _ = plugincore(f"sample in -o out {options} --skip-existing")
    assert code == 0 and "1 done, 2 skipped, 0 failed" in out and "in/b.wav ->" in out


def test_processes_give_the_same_files_and_outlive_a_crash(plugincore, make_audio):
    make_audio("a.wav", "crash.wav", "b.wav", "c.wav")
    assert plugincore("sample a.wav b.wav c.wav -o one --gain 3")[0] == 0
    code, out, err = plugincore("sample crash.wav a.wav b.wav c.wav -o two --gain 3 --jobs 2")
    assert code == 1 and "failed: crash.wav: the process that worked on it died" in out
    assert err.count("would clip") == 3 and files("two") == ["a.wav", "b.wav", "c.wav"]
    for name in files("one"):
        assert Path("one", name).read_bytes() == Path("two", name).read_bytes()


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(
    ("jobs", "stop"), [(1, "SIGINT"), (2, "SIGINT"), (1, "SIGTERM"), (2, "SIGKILL")]
)
def test_stopping_leaves_no_part_and_harms_no_file(tmp_path, make_audio, jobs, stop):
    make_audio("in/a.wav", "in/b.wav", "in/c.wav", "out/a.wav")
    old, here = (tmp_path / "out/a.wav").read_bytes(), Path(__file__).parent
    script = (
        f"import signal, sys; sys.path[:0] = {[str(here), str(Path(pc.__file__).parents[1])]}\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from plugincore.cli import commands, main\n"
        f"commands.__path__.append({str(here / 'commands')!r}); sys.exit(main())"
    )
    line = [sys.executable, "-c", script, *f"sample in -o out --force --gate . -j {jobs}".split()]
    with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as child:
        try:
            wait_for(lambda: len(list(tmp_path.glob("*.waiting"))) == jobs)
            assert len(files(tmp_path / "out")) == 1 + jobs
        finally:
            child.send_signal(getattr(signal, stop))
        err = child.communicate(timeout=60)[1]  # ends when the workers have ended too
    if stop != "SIGKILL":
        assert child.returncode == 130 and err.startswith("error: interrupted")
    assert err.count("\n") <= 1
    assert files(tmp_path / "out") == ["a.wav"] and (tmp_path / "out/a.wav").read_bytes() == old


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_a_killed_process_fails_no_file_and_leaves_no_part(plugincore, make_audio, tmp_path):
    make_audio("in/a.wav", "in/b.wav")

    def kill_one():
        try:
            busy = wait_for(lambda: list(tmp_path.glob("*.waiting")))[0]
            os.kill(int(busy.name.split(".")[1]), signal.SIGKILL)
        finally:
            (tmp_path / "open").touch()

    with ThreadPoolExecutor() as threads:
        killing = threads.submit(kill_one)
        code, out, _ = plugincore("sample in -o out --gate . --jobs 2")
    killing.result()
    assert code == 0 and "2 done" in out and files("out") == ["a.wav", "b.wav"]


def test_a_cluster_says_that_it_has_no_workers_and_stops_when_told(make_audio, tmp_path):
    distributed = pytest.importorskip("distributed")
    make_audio("a.wav", "b.wav")
    settings = Settings(str(tmp_path / "out"))
    tasks = make_tasks([tmp_path / "a.wav", tmp_path / "b.wav"], settings)
    work = partial(process, gain=1, split=False, gate=tmp_path, adm=None)

    def start_a_worker_then_press_ctrl_c(message):
        assert message.startswith("waiting for workers")
        cluster.scale(1)
        wait_for(lambda: list(tmp_path.glob("*.waiting")))
        assert len(files(tmp_path / "out")) == 1
        raise KeyboardInterrupt

    with local_cluster(distributed, tmp_path, n_workers=0) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(KeyboardInterrupt):
            list(run_tasks(work, tasks, 1, address, None, start_a_worker_then_press_ctrl_c))
        assert files(tmp_path / "out") == []
        with distributed.Client(cluster, set_as_default=False) as client:
            client.submit(int).result(timeout=60)  # the worker's one thread is free again
    assert files(tmp_path / "out") == [] and len(list(tmp_path.glob("*.waiting"))) == 1


def test_the_missing_cluster_extra_is_named(plugincore, make_audio, monkeypatch):
    make_audio("a.wav")
    monkeypatch.setitem(sys.modules, "distributed", None)
    code, _, err = plugincore("sample a.wav -o out --scheduler 127.0.0.1:1")
    assert code == 1 and "plugincore[cluster]" in err


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_a_dask_worker_is_killed_mid_batch(plugincore, make_audio, tmp_path):
    distributed = pytest.importorskip("distributed")
    psutil = pytest.importorskip("psutil")
    names = ["a.wav", "b.wav", "c.wav"]
    audio = make_audio(*(f"in/{name}" for name in names))
    Path("in/d.wav").write_text("not audio")

    def kill_a_busy_worker():
        try:
            busy = wait_for(lambda: list(tmp_path.glob("*.waiting")))[0]
            child = psutil.Process(int(busy.name.split(".")[1]))
            assert child.ppid() in {nanny.pid for nanny in cluster.workers.values()}
            os.kill(child.ppid(), signal.SIGKILL)
            wait_for(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
        finally:
            (tmp_path / "open").touch()
        return busy.name.split(".")[0]

    with (
        local_cluster(distributed, tmp_path, n_workers=2) as cluster,
        ThreadPoolExecutor() as threads,
    ):
        killing = threads.submit(kill_a_busy_worker)
        options = f"--gain 1 --gate . --scheduler {cluster.scheduler_address}"
        code, out, _ = plugincore(f"sample in -o out {options}")
    assert len(list(tmp_path.glob(f"{killing.result()}.*.waiting"))) == 2, "it was run again"
    assert code == 1 and "3 done, 0 skipped, 1 failed" in out and files("out") == names
    np.testing.assert_array_equal([pc.read(f"out/{name}")[0] for name in names], audio)
