"""The engines and the plugins, built for other platforms and run there where that can be done."""

import functools
import os
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pins
import pytest
import test_pinned_sound
from c_hosts import SOURCES, STANDALONE, run_effect, run_vst3
from signals import agreement_db

pytestmark = pytest.mark.platforms

ROOT = Path(__file__).parents[2]
ZIG = f"{sys.executable} -m ziglang cc"


class Platform(NamedTuple):
    compiler: str
    runner: str | None  # None if nothing here can run it
    program: str = ""
    module: str = ".so"


PLATFORMS = {
    "aarch64": Platform("aarch64-linux-gnu-gcc", "qemu-aarch64 -L /usr/aarch64-linux-gnu"),
    "windows": Platform("x86_64-w64-mingw32-gcc", "wine", ".exe", ".dll"),
    # The C that MSVC is given.
    "one-lane": Platform("cc -DPC_ONE_LANE -std=c11 -pedantic -Wvla", ""),
    "macos-arm64": Platform(f"{ZIG} -target aarch64-macos", None),
    "macos-x86_64": Platform(f"{ZIG} -target x86_64-macos", None),
}
RUNNABLE = [name for name, platform in PLATFORMS.items() if platform.runner is not None]


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.syspath_prepend(ROOT)
    monkeypatch.setenv("WINEPREFIX", str(ROOT / "build" / "platforms" / "wine"))
    monkeypatch.setenv("WINEDEBUG", "-all")


def compile_each(command, paths, folder):
    def one(path):
        made = folder / f"{path.parent.name}.{path.stem}.o"
        subprocess.run([*command, "-c", path, "-o", made], check=True)
        return made

    folder.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(one, paths))


@functools.cache
def built(name):
    """The folder of both plugins and both C hosts. A warning is an error."""
    from tools.native import sources

    platform, folder = PLATFORMS[name], ROOT / "build" / "platforms" / name
    for command in filter(None, (platform.compiler, platform.runner)):
        assert shutil.which(command.split()[0]), f"install {command}; see docs/platforms.md"
    cc = [*platform.compiler.split(), *sources.FLAGS, "-fPIC", "-Werror", "-Icsrc/core"]
    engines = compile_each(cc, sources.engine_sources(), folder)
    standalone = compile_each(cc, sources.standalone_sources(), folder)
    for kind in ("vst3", "ladspa"):
        objects = [*compile_each(cc, sources.files(f"csrc/{kind}/*.c"), folder), *standalone]
        module = folder / f"{kind}{platform.module}"
        subprocess.run([*cc, "-shared", *objects, *engines, "-lm", "-o", module], check=True)
    for host, objects in (("run_engine", engines), ("run_vst3", [])):
        program = folder / f"{host}{platform.program}"
        subprocess.run([*cc, SOURCES / f"{host}.c", *objects, "-lm", "-o", program], check=True)
    return folder


def command(name, host):
    return [*PLATFORMS[name].runner.split(), built(name) / f"{host}{PLATFORMS[name].program}"]


@pytest.mark.parametrize("case", [case for case in pins.CASES if case[0].isupper()])
@pytest.mark.parametrize("name", RUNNABLE)
def test_every_effect_sounds_as_recorded(name, case, tmp_path, monkeypatch):
    monkeypatch.setattr(
        pins, "play", functools.partial(run_effect, command(name, "run_engine"), tmp_path)
    )
    test_pinned_sound.test_it_sounds_as_recorded(case)
    assert (tmp_path / "output").exists()


@pytest.mark.parametrize("effect", STANDALONE)
@pytest.mark.parametrize("name", RUNNABLE)
def test_the_vst3_module_gives_the_python_effects_samples(name, effect, tmp_path):
    module = built(name) / f"vst3{PLATFORMS[name].module}"
    audio = np.ascontiguousarray(pins.film()[:, : 2 * pins.RATE])
    result, wanted = run_vst3(command(name, "run_vst3"), tmp_path, module, effect, audio, pins.RATE)
    print(f"{agreement_db(wanted, result):.0f} dB")
    assert agreement_db(wanted, result) > test_pinned_sound.LEAST_AGREEMENT_DB


def test_the_arm_build_uses_neon():
    listing = ["aarch64-linux-gnu-objdump", "-d", built("aarch64") / "core.layer.o"]
    assert "fmla\tv" in subprocess.check_output(listing, text=True)


@pytest.mark.parametrize("name", [name for name in PLATFORMS if name not in RUNNABLE])
def test_the_plugins_compile_and_link_for_macos(name):
    module = (built(name) / "vst3.so").read_bytes()
    assert module.startswith(bytes.fromhex("cffaedfe")) and b"_bundleEntry" in module


def test_clang_compiles_the_bindings():
    from tools.native import sources

    bindings = sources.files(f"{sources.WORK}/pyx/bindings/**/*.c", f"{sources.WORK}/_cython.c")
    assert len(bindings) > 10
    cc = [*ZIG.split(), "-O0", "-g0", "-Icsrc/core", f"-I{sysconfig.get_path('include')}"]
    compile_each(cc, bindings, ROOT / "build" / "platforms" / "clang")
