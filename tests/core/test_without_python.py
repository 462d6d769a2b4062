"""Every engine, linked into a small C program with no libpython, and with the allocation trap."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from c_hosts import SOURCES, run_effect, run_engine
from delay_effect import Delay
from effect_cases import CASES, RATE, every_effect, song
from numpy.testing import assert_array_equal

from plugincore._native import SIMD
from plugincore._native.engine import Engine, Settings
from plugincore.effects.declaration import Declaration

ROOT = Path(__file__).parents[2]
CORE = ROOT / "csrc" / "core"
ENGINES = ROOT / "build" / "release" / SIMD / "libengines.a"

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs GNU ld"),
    pytest.mark.skipif("PLUGINCORE_SANITIZE" in os.environ, reason="compares release builds"),
]

CARELESS = """
#include <stdlib.h>
#include "engine.h"
void *volatile kept;
static void prepare(void *state, pc_setup *setup) { setup->hop = 64; }
static void process(void *state, const pc_hop *hop) { kept = malloc(1); }
pc_algorithm delay(void) { return (pc_algorithm){1, prepare, NULL, process}; }
"""


def build(program, *sources):
    """The files named come before the library's own, so the engine is the debug build's."""
    assert ENGINES.exists(), "run `make native`, which leaves the engines' library in build/"
    trap = ["-DPC_TRAP_ALLOCATION", "-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free"]
    sources = [SOURCES / "run_engine.c", CORE / "engine.c", CORE / "trap.c", *sources]
    subprocess.run(["cc", *trap, "-I", CORE, *sources, ENGINES, "-lm", "-o", program], check=True)
    return program


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return build(tmp_path_factory.mktemp("c") / "run_engine")


def test_it_needs_no_python(program):
    symbols = subprocess.check_output(["nm", program], text=True).split()
    assert "vocal_separator" in symbols
    assert [name for name in symbols if name.lstrip("_").startswith("Py")] == []


@every_effect
def test_c_gets_the_samples_that_python_gets(case, program, tmp_path):
    effect, audio = case.make(), case.audio()[:, RATE : 3 * RATE]
    wanted = np.vstack(effect._open(RATE, len(audio)).process_aligned(audio, last=True))
    assert wanted.any()
    assert_array_equal(run_effect([program], tmp_path, effect, audio, RATE), wanted)


def test_and_from_the_limiter(program, tmp_path):
    settings, audio = Settings("Limiter", "limiter", {2: 2}, b""), 9 * song()[:, :RATE]
    result = run_engine([program], tmp_path, settings, Declaration("Limiter"), audio, RATE, 2)
    assert_array_equal(result, Engine(settings, RATE, 2).process_aligned(audio, last=True)[0])


def test_those_are_all_the_engines():
    tried = {name.split("-")[0].lower() for name in [*CASES, "Delay", "Limiter"]}
    engines = re.findall(r"^pc_algorithm (\w+)", (ROOT / "csrc/effects.c").read_text(), re.M)
    assert len(engines) > 5
    assert {name.replace("_", "") for name in engines} <= tried


def test_an_engine_that_allocates_while_it_processes_is_stopped(program, tmp_path):
    effect, audio = Delay(), song()[:, :2000]
    assert_array_equal(run_effect([program], tmp_path, effect, audio, RATE), audio)
    (tmp_path / "careless.c").write_text(CARELESS)
    careless = build(tmp_path / "careless", tmp_path / "careless.c")
    with pytest.raises(AssertionError, match="Delay called malloc while processing"):
        run_effect([careless], tmp_path, effect, audio, RATE)
