"""Engines allocate only while they prepare, and survive a failure at any point in that."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from effect_cases import CASES, RATE, every_effect

from plugincore._native.engine import Engine

COUNTER = r"""
#include <stddef.h>
static __thread __attribute__((tls_model("initial-exec"))) long calls;
long allocations(void) { return calls; }
void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t);
void *malloc(size_t size) { calls++; return __libc_malloc(size); }
void *calloc(size_t count, size_t size) { calls++; return __libc_calloc(count, size); }
void *realloc(void *old, size_t size) { calls++; return __libc_realloc(old, size); }
void *aligned_alloc(size_t to, size_t size) { calls++; return __libc_memalign(to, size); }
int posix_memalign(void **made, size_t to, size_t n) { return !(*made = aligned_alloc(to, n)); }
"""

COUNTING = """
import ctypes, gc
from effect_cases import CASES, RATE
allocations = ctypes.CDLL(None).allocations
def counted(work, *arguments):
    before = allocations()
    work(*arguments)
    return allocations() - before
gc.disable()
for name, case in CASES.items():
    effect, audio = case.make(), case.audio()
    effect._open(RATE, len(audio)).process(audio[:, :300])
    preparing = counted(effect._open, RATE, len(audio))
    stream = effect._open(RATE, len(audio))
    print(name, preparing, counted(stream.process, audio))
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="wraps glibc's heap")
@pytest.mark.skipif("PLUGINCORE_SANITIZE" in os.environ, reason="the heap is the sanitizer's")
def test_processing_allocates_only_the_array_that_it_returns(tmp_path):
    library = tmp_path / "counter.so"
    build = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", library]
    subprocess.run(build, input=COUNTER, text=True, check=True)
    paths = os.pathsep.join(sys.path)
    environment = os.environ | {"LD_PRELOAD": str(library), "PYTHONPATH": paths}
    lines = subprocess.check_output([sys.executable, "-c", COUNTING], env=environment, text=True)
    counts = {name: tuple(map(int, rest)) for name, *rest in map(str.split, lines.splitlines())}
    assert counts.keys() == CASES.keys()
    for name, (preparing, processing) in counts.items():
        assert preparing > 5, "the counter must see the engine's own allocations"
        assert processing == 1, name


@every_effect
def test_running_out_of_memory_anywhere_is_a_memory_error(case):
    effect, audio = case.make(), case.audio()[:, :RATE]
    refused, limit = 0, 1
    while True:
        try:
            engine = Engine(effect._settings, RATE, len(audio), memory_limit=limit)
            break
        except MemoryError:
            refused, limit = refused + 1, int(limit * 1.03) + 64
    assert refused > 20
    np.testing.assert_array_equal(engine.process_aligned(audio, last=True)[0], effect(audio, RATE))
