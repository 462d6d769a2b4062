"""Builds the native core: each Cython module once per instruction set, and the VST3 bridge.

PLUGINCORE_BUILD=avx2 (or baseline) builds one set only, for quick work on a kernel.
PLUGINCORE_SANITIZE=1 adds AddressSanitizer, UBSan and Cython's bounds checks.
PLUGINCORE_STRICT=1 turns compiler warnings into errors.
"""

import multiprocessing
import os
import platform
import shutil
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SANITIZE = bool(os.environ.get("PLUGINCORE_SANITIZE"))
WINDOWS = sys.platform == "win32"
PACKAGE = "plugincore._native"
WORK = Path("build", "sanitize" if SANITIZE else "release")
HEADERS = [str(path) for path in sorted(Path("csrc").rglob("*.h"))]
CORE = [str(path) for path in sorted(Path("csrc").glob("*.c"))]
BRIDGE = f"{PACKAGE}.bridge"

INSTRUCTION_SETS = {"baseline": []}
if not WINDOWS and sysconfig.get_platform().endswith("x86_64"):
    INSTRUCTION_SETS["avx2"] = ["-mavx2", "-mfma"]
CHOSEN = os.environ.get("PLUGINCORE_BUILD", "").split() or list(INSTRUCTION_SETS)

# No -ffast-math: it removes NaN checks, and may flush denormals for the whole process.
# Python's own flags include -fwrapv, under which most loops over an int stay scalar.
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv", "-fstrict-overflow"]
FLAGS += ["-fvisibility=hidden", "-Wall", "-Wextra"]
LINK_FLAGS = ["-lm"]
if os.environ.get("PLUGINCORE_STRICT"):
    FLAGS += ["-Werror"]
if SANITIZE:
    LINK_FLAGS += ["-fsanitize=address,undefined"]
    FLAGS += ["-Og", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
if WINDOWS:
    FLAGS, LINK_FLAGS = ["/O2", "/std:c11", "/experimental:c11atomics"], []


def bridge_path() -> Path:
    """The binary's place in a VST3 bundle, which each system lays out in its own way."""
    contents = Path(*PACKAGE.split("."), "plugincore.vst3", "Contents")
    if WINDOWS:
        machine = "arm64" if platform.machine() == "ARM64" else "x86_64"
        return contents / f"{machine}-win" / "plugincore.vst3"
    if sys.platform == "darwin":
        return contents / "MacOS" / "plugincore"
    return contents / f"{platform.machine()}-linux" / "plugincore.so"


def translate() -> list[Extension]:
    """Turn pyx/ into C. Cython names a module by its path, so it works on a copy in a package."""
    from Cython.Build import cythonize

    root = WORK / "cython"
    staged = root.joinpath(*PACKAGE.split("."))
    shared = f"{PACKAGE}._cython"
    modules = [Extension(shared, [str(staged / "_cython.c")])]
    for source in sorted(Path("pyx").rglob("*.p[yx][xdi]")):
        relative = source.relative_to("pyx")
        copy = staged / relative
        copy.parent.mkdir(parents=True, exist_ok=True)
        if not copy.exists() or copy.read_bytes() != source.read_bytes():
            shutil.copyfile(source, copy)
        if source.suffix == ".pyx":
            name = ".".join([PACKAGE, *relative.with_suffix("").parts])
            modules.append(Extension(name, [str(copy)]))
    for folder in (staged.parent, staged, staged / "dsp", staged / "engines"):
        (folder / "__init__.py").touch()
    return cythonize(
        modules,
        include_path=[str(root)],
        shared_utility_qualified_name=shared,
        quiet=True,
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
        compiler_directives={
            "language_level": 3,
            "boundscheck": SANITIZE,
            "initializedcheck": SANITIZE,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "binding": False,
            "show_performance_hints": False,
        },
    )


def extensions() -> list[Extension]:
    found = [Extension(BRIDGE, [str(path) for path in sorted(Path("csrc/vst3").glob("*.c"))])]
    for module in translate():
        name = module.name.removeprefix(f"{PACKAGE}.")
        homes = [PACKAGE] if name in ("cpu", "_cython") else [f"{PACKAGE}.{s}" for s in CHOSEN]
        found += [Extension(f"{home}.{name}", module.sources) for home in homes]
    return found


class BuildNative(build_ext):
    """Compiles each instruction set in a folder of its own, and only what has changed."""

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
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            sets = sorted({"baseline", *CHOSEN})
            self.cores = dict(zip(sets, pool.map(self.build_core, sets), strict=True))
            list(pool.map(self.build_extension, self.extensions))

    def build_core(self, instruction_set: str) -> str:
        """A static library, from which each module takes only what it calls."""
        folder = str(self.folder(instruction_set))
        self.compiler.create_static_lib(self.objects(CORE, instruction_set), "core", folder)
        return self.compiler.library_filename("core", output_dir=folder)

    def build_extension(self, extension: Extension) -> None:
        home = extension.name.split(".")[2]
        instruction_set = home if home in CHOSEN else "baseline"
        self.compiler.link_shared_object(
            [*self.objects(extension.sources, instruction_set), self.cores[instruction_set]],
            str(Path(self.build_lib, self.get_ext_filename(extension.name))),
            extra_postargs=LINK_FLAGS,
        )

    def folder(self, instruction_set: str) -> Path:
        return WORK / f"{instruction_set}-{sys.implementation.cache_tag}"

    def objects(self, sources: list[str], instruction_set: str) -> list[str]:
        folder = str(self.folder(instruction_set))
        objects = self.compiler.object_filenames(sources, output_dir=folder)
        for source, made in zip(sources, map(Path, objects), strict=True):
            newest = max(Path(path).stat().st_mtime for path in [source, *HEADERS])
            if self.force or not made.exists() or made.stat().st_mtime < newest:
                flags = FLAGS + INSTRUCTION_SETS[instruction_set]
                self.compiler.compile([source], folder, include_dirs=["csrc"], extra_postargs=flags)
        return objects


if __name__ == "__main__":
    setup(
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildNative},
        options={"build": {"build_base": str(WORK)}},
    )
