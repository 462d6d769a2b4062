"""Builds the native core: the engines once per instruction set, their bindings and the bridge.

PLUGINCORE_BUILD=avx2 (or baseline) builds one set only, for quick work on a kernel.
PLUGINCORE_DEBUG=1 ends the program if an engine allocates while it processes.
PLUGINCORE_SANITIZE=1 adds to that AddressSanitizer, UBSan and Cython's bounds checks.
PLUGINCORE_STRICT=1 turns compiler warnings into errors.
"""

import multiprocessing
import os
import platform
import re
import shutil
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SANITIZE = bool(os.environ.get("PLUGINCORE_SANITIZE"))
DEBUG = SANITIZE or bool(os.environ.get("PLUGINCORE_DEBUG"))
WINDOWS = sys.platform == "win32"
PACKAGE = "plugincore._native"
WORK = Path("build", "sanitize" if SANITIZE else "debug" if DEBUG else "release")
BRIDGE = f"{PACKAGE}.bridge"

INSTRUCTION_SETS = {"baseline": []}
if not WINDOWS and sysconfig.get_platform().endswith("x86_64"):
    INSTRUCTION_SETS["avx2"] = ["-mavx2", "-mfma"]
CHOSEN = os.environ.get("PLUGINCORE_BUILD", "").split() or list(INSTRUCTION_SETS)

# No -ffast-math: it removes NaN checks, and may flush denormals for the whole process.
# Python's own flags include -fwrapv, under which most loops over an int stay scalar.
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv", "-fstrict-overflow"]
FLAGS += ["-fvisibility=hidden", "-Wall", "-Wextra"]
BINDING_FLAGS = ["-O1"]  # they hold no hot loop, and are most of the code
LINK_FLAGS = ["-lm"]
if os.environ.get("PLUGINCORE_STRICT"):
    FLAGS += ["-Werror"]
if DEBUG:
    FLAGS += ["-g1", "-DPC_TRAP_ALLOCATION"]
    LINK_FLAGS += ["-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free"]
if SANITIZE:
    LINK_FLAGS += ["-fsanitize=address,undefined"]
    FLAGS += ["-Og", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    BINDING_FLAGS = []
if WINDOWS:
    FLAGS, BINDING_FLAGS, LINK_FLAGS = ["/O2", "/std:c11", "/experimental:c11atomics"], [], []

# The parts of Cython's output that hold a module's own code, each from a mark up to another.
OWN_CODE = [
    ("/* Early includes */", "#ifdef _OPENMP"),
    ("/* #### Code section: numeric_typedefs", "/* #### Code section: utility_code_proto "),
    ("/* Module declarations from", "/* #### Code section: typeinfo"),
    ("/* #### Code section: string_decls", "/* #### Code section: decls"),
    ("/* #### Code section: module_code", "/* #### Code section: module_exttypes"),
]


def files(*patterns: str) -> list[Path]:
    return [path for pattern in patterns for path in sorted(Path().glob(pattern))]


def bridge_path() -> Path:
    """The binary's place in a VST3 bundle, which each system lays out in its own way."""
    contents = Path(*PACKAGE.split("."), "plugincore.vst3", "Contents")
    if WINDOWS:
        machine = "arm64" if platform.machine() == "ARM64" else "x86_64"
        return contents / f"{machine}-win" / "plugincore.vst3"
    if sys.platform == "darwin":
        return contents / "MacOS" / "plugincore"
    return contents / f"{platform.machine()}-linux" / "plugincore.so"


def translate(sources: dict[str, Path], *extras: Extension, **options: object) -> list[Extension]:
    """Run Cython on the modules that have changed."""
    from Cython.Build import cythonize

    return cythonize(
        [*extras, *(Extension(name, [str(path)]) for name, path in sources.items())],
        include_path=["pyx"],
        build_dir=str(WORK),
        quiet=True,
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
        compiler_directives={
            "language_level": 3,
            "boundscheck": SANITIZE,
            "initializedcheck": SANITIZE,
            "wraparound": False,
            "cdivision": True,
            "cpow": True,
            "auto_pickle": False,
            "binding": False,
            "show_performance_hints": False,
        },
        **options,
    )


def module_name(path: Path, root: str) -> str:
    return ".".join(path.relative_to(root).with_suffix("").parts)


def without_python(module: Extension) -> Path:
    """Cut Cython's output down to plain C. What it drops is the set-up of a Python module."""
    whole = Path(module.sources[0]).read_text(encoding="utf-8")
    parts = ['#include "cython.h"']
    for start, end in OWN_CODE:
        begin = whole.index(start)
        parts.append(whole[begin : whole.index(end, begin)])
    if late := re.search(r"^static (?!.*[=(]).* __pyx_v_(\w+)", parts[3], re.MULTILINE):
        sys.exit(f"{module.name}: {late[1]} would be set on import; declare it `cdef const`")
    plain, text = WORK / "plain" / f"{module.name}.c", "\n".join(parts)
    if not plain.exists() or plain.read_text(encoding="utf-8") != text:
        plain.parent.mkdir(exist_ok=True)
        plain.write_text(text, encoding="utf-8")
    return plain


def engine_sources() -> list[Path]:
    """All the C of the engines. None of it needs Python, even to compile."""
    kernels = files("pyx/dsp/*.pyx", "pyx/engines/*.pyx")
    modules = translate({module_name(path, "pyx"): path for path in kernels})
    return [*files("csrc/core/*.c", "csrc/effects.c"), *map(without_python, modules)]


def extensions() -> list[Extension]:
    shared = Extension(f"{PACKAGE}._cython", [str(WORK / "_cython.c")])
    WORK.mkdir(parents=True, exist_ok=True)
    bindings = {
        f"{PACKAGE}.{module_name(path, 'pyx/bindings')}": path
        for path in files("pyx/bindings/**/*.pyx")
    }
    found = [Extension(BRIDGE, [str(path) for path in files("csrc/vst3/*.c")])]
    for module in translate(bindings, shared, shared_utility_qualified_name=shared.name):
        name = module.name.removeprefix(f"{PACKAGE}.")
        homes = [PACKAGE] if name in ("cpu", "_cython") else [f"{PACKAGE}.{s}" for s in CHOSEN]
        found += [Extension(f"{home}.{name}", module.sources) for home in homes]
    return found


class BuildNative(build_ext):
    """Compiles only what has changed. A binding is compiled once, and linked for each set."""

    def get_ext_filename(self, fullname: str) -> str:
        if fullname == BRIDGE:
            return str(bridge_path())
        if fullname == "bridge":
            return str(Path(*bridge_path().parts[2:]))
        return super().get_ext_filename(fullname)

    def copy_extensions_to_source(self) -> None:
        for extension in self.extensions:
            target = Path(self.get_ext_filename(extension.name))
            target.parent.mkdir(parents=True, exist_ok=True)
            target.unlink(missing_ok=True)  # a running process may have it mapped
            shutil.copy2(Path(self.build_lib, target), target)

    def build_extensions(self) -> None:
        sources, libraries = engine_sources(), {}
        for name in CHOSEN:
            objects = self.objects(sources, name, INSTRUCTION_SETS[name])
            libraries[name] = self.library(objects, WORK / name)
        wrappers = sorted({Path(path) for each in self.extensions for path in each.sources})
        made = self.objects(wrappers, sys.implementation.cache_tag, BINDING_FLAGS)
        object_of = dict(zip(wrappers, made, strict=True))
        portable = libraries.get("baseline") or libraries[CHOSEN[0]]
        for extension in self.extensions:
            library = libraries.get(extension.name.split(".")[2], portable)
            self.compiler.link_shared_object(
                [*(object_of[Path(path)] for path in extension.sources), library],
                str(Path(self.build_lib, self.get_ext_filename(extension.name))),
                extra_postargs=LINK_FLAGS,
            )

    def library(self, objects: list[str], folder: Path) -> str:
        """A static library, from which each module takes only what it calls."""
        path = Path(self.compiler.library_filename("engines", output_dir=str(folder)))
        if path.exists() and any(Path(o).stat().st_mtime > path.stat().st_mtime for o in objects):
            path.unlink()  # or it would keep the objects of sources that are gone
        self.compiler.create_static_lib(objects, "engines", str(folder))
        return str(path)

    def objects(self, sources: list[Path], folder: str, flags: list[str]) -> list[str]:
        headers = max(path.stat().st_mtime for path in files("csrc/**/*.h"))

        def build(source: Path) -> str:
            names, output = [str(source)], str(WORK / folder)
            made = Path(self.compiler.object_filenames(names, output_dir=output)[0])
            newest = max(source.stat().st_mtime, headers)
            if self.force or not made.exists() or made.stat().st_mtime < newest:
                self.compiler.compile(
                    names, output, [], ["csrc/core"], extra_postargs=FLAGS + flags
                )
            return str(made)

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(build, sources))


if __name__ == "__main__":
    setup(
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildNative},
        options={"build": {"build_base": str(WORK)}},
    )
