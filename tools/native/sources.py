"""Makes the C that setup.py and the cross builds compile. Paths start at the checkout's root."""

import multiprocessing
import os
import re
import struct
import sys
from pathlib import Path

from setuptools import Extension

SANITIZE = bool(os.environ.get("PLUGINCORE_SANITIZE"))
DEBUG = SANITIZE or bool(os.environ.get("PLUGINCORE_DEBUG"))
WORK = Path("build", "sanitize" if SANITIZE else "debug" if DEBUG else "release")

# No -ffast-math: it removes NaN checks, and may flush denormals for the whole process.
# Python's own flags include -fwrapv, under which most loops over an int stay scalar.
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv", "-fstrict-overflow"]
FLAGS += ["-fvisibility=hidden", "-Wall", "-Wextra"]

# The parts of Cython's output that hold a module's own code, each from a mark up to another.
_OWN_CODE = [
    ("/* Early includes */", "#ifdef _OPENMP"),
    ("/* #### Code section: numeric_typedefs", "/* #### Code section: utility_code_proto "),
    ("/* Module declarations from", "/* #### Code section: typeinfo"),
    ("/* #### Code section: string_decls", "/* #### Code section: decls"),
    ("/* #### Code section: module_code", "/* #### Code section: module_exttypes"),
]


def files(*patterns: str) -> list[Path]:
    return [path for pattern in patterns for path in sorted(Path().glob(pattern))]


def module_name(path: Path, root: str) -> str:
    return ".".join(path.relative_to(root).with_suffix("").parts)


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


def engine_sources() -> list[Path]:
    """All the C of the engines. None of it needs Python, even to compile."""
    kernels = files("pyx/dsp/*.pyx", "pyx/engines/*.pyx")
    modules = translate({module_name(path, "pyx"): path for path in kernels})
    return [*files("csrc/core/*.c", "csrc/effects.c"), *map(_without_python, modules)]


def standalone_sources() -> list[Path]:
    """What a plugin needs beside the engines and its format's own files: the models, as C."""
    lines, entries = ['#include "../standalone.h"'], []
    for index, path in enumerate(files("plugincore/models/*.weights")):
        words = [hex(word) for (word,) in struct.iter_unpack("<Q", path.read_bytes())]
        lines.append(f"static const uint64_t model_{index}[] = {{\n" + ",\n".join(words) + "};")
        entries.append(f'{{"{path.stem}", {{model_{index}, sizeof model_{index}}}}}, ')
    lines.append(f"const pc_bundled_model pc_bundled_models[] = {{{''.join(entries)}{{0}}}};")
    lines.append(f'const char pc_version[] = "{version()}";\n')
    return [Path("csrc/standalone.c"), _plain("bundled.c", "\n".join(lines))]


def version() -> str:
    text = Path("pyproject.toml").read_text(encoding="utf-8")
    return re.findall(r'^version = "(.*)"', text, re.MULTILINE)[0]


def _without_python(module: Extension) -> Path:
    """Cut Cython's output down to plain C. What it drops is the set-up of a Python module."""
    whole = Path(module.sources[0]).read_text(encoding="utf-8")
    parts = ['#include "cython.h"']
    for start, end in _OWN_CODE:
        begin = whole.index(start)
        parts.append(whole[begin : whole.index(end, begin)])
    if late := re.search(r"^static (?!.*[=(]).* __pyx_v_(\w+)", parts[3], re.MULTILINE):
        sys.exit(f"{module.name}: {late[1]} would be set on import; declare it `cdef const`")
    return _plain(f"{module.name}.c", "\n".join(parts))


def _plain(name: str, text: str) -> Path:
    """A file that keeps its date unless its text changes, and so is not compiled again."""
    path = WORK / "plain" / name
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return path
