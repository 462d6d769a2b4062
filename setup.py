"""Builds the native core: the engines once per instruction set, their bindings and the plugins.

PLUGINCORE_BUILD=avx2 (or baseline) builds one set only, for quick work on a kernel.
PLUGINCORE_DEBUG=1 ends the program if an engine allocates while it processes.
PLUGINCORE_SANITIZE=1 adds to that AddressSanitizer, UBSan and Cython's bounds checks.
PLUGINCORE_STRICT=1 turns compiler warnings into errors.
"""

import os
import platform
import plistlib
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).parent))  # pip's build does not put it there
from tools.native import sources
from tools.native.sources import DEBUG, SANITIZE, WORK, files

WINDOWS = sys.platform == "win32"
PACKAGE = "plugincore._native"
HOME = Path(*PACKAGE.split("."))
CONTENTS = Path("plugincore.vst3", "Contents")

INSTRUCTION_SETS = {"baseline": []}
if not WINDOWS and sysconfig.get_platform().endswith("x86_64"):
    INSTRUCTION_SETS["avx2"] = ["-mavx2", "-mfma"]
CHOSEN = sorted(os.environ.get("PLUGINCORE_BUILD", "").split() or INSTRUCTION_SETS, reverse=True)
# A plugin is one file, so it holds both sets. Keeping their names apart takes GNU binutils.
BOTH_IN_PLUGINS = CHOSEN == ["baseline", "avx2"] and sys.platform == "linux"

FLAGS = [*sources.FLAGS]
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


def vst3_binary() -> Path:
    """Its place in the bundle, which each system lays out in its own way."""
    if WINDOWS:
        machine = "arm64" if sysconfig.get_platform() == "win-arm64" else "x86_64"
        return CONTENTS / f"{machine}-win" / "plugincore.vst3"
    if sys.platform == "darwin":
        return CONTENTS / "MacOS" / "plugincore"
    return CONTENTS / f"{platform.machine()}-linux" / "plugincore.so"


# By their folders in csrc.
PLUGINS = {"vst3": vst3_binary(), "ladspa": Path(f"plugincore_ladspa.{'dll' if WINDOWS else 'so'}")}


def extensions() -> list[Extension]:
    shared = Extension(f"{PACKAGE}._cython", [str(WORK / "_cython.c")])
    WORK.mkdir(parents=True, exist_ok=True)
    bindings = {
        f"{PACKAGE}.{sources.module_name(path, 'pyx/bindings')}": path
        for path in files("pyx/bindings/**/*.pyx")
    }
    found = [
        Extension(f"{PACKAGE}.{name}", [path.as_posix() for path in files(f"csrc/{name}/*.c")])
        for name in PLUGINS
    ]
    for module in sources.translate(bindings, shared, shared_utility_qualified_name=shared.name):
        name = module.name.removeprefix(f"{PACKAGE}.")
        homes = [PACKAGE] if name in ("cpu", "_cython") else [f"{PACKAGE}.{s}" for s in CHOSEN]
        found += [Extension(f"{home}.{name}", module.sources) for home in homes]
    return found


class BuildNative(build_ext):
    """Compiles only what has changed. A binding is compiled once, and linked for each set."""

    def get_ext_filename(self, fullname: str) -> str:
        package, _, name = fullname.rpartition(".")
        if name in PLUGINS:
            return str(Path(*package.split("."), PLUGINS[name]))
        return super().get_ext_filename(fullname)

    def copy_extensions_to_source(self) -> None:
        for extension in self.extensions:
            target = Path(self.get_ext_filename(extension.name))
            target.parent.mkdir(parents=True, exist_ok=True)
            target.unlink(missing_ok=True)  # a running process may have it mapped
            shutil.copy2(Path(self.build_lib, target), target)
        describe_bundle(HOME / CONTENTS)

    def build_extensions(self) -> None:
        if not getattr(self.compiler, "initialized", True):
            self.compiler.initialize()  # or MSVC would be set up by several threads at once
        engines = sources.engine_sources()
        libraries = {
            name: self.library(self.objects(engines, name, INSTRUCTION_SETS[name]), WORK / name)
            for name in CHOSEN
        }
        flags = ["-DPC_WITH_AVX2"] if BOTH_IN_PLUGINS else []
        standalone = self.objects(sources.standalone_sources(), "+".join(CHOSEN), flags)
        if BOTH_IN_PLUGINS:
            standalone.append(self.sealed(libraries["avx2"]))
        wrappers = sorted({Path(path) for each in self.extensions for path in each.sources})
        made = self.objects(wrappers, sys.implementation.cache_tag, BINDING_FLAGS)
        object_of = dict(zip(wrappers, made, strict=True))
        for extension in self.extensions:
            part = extension.name.split(".")[2]
            objects = [object_of[Path(path)] for path in extension.sources]
            objects += standalone if part in PLUGINS else []
            self.compiler.link_shared_object(
                [*objects, libraries.get(part, libraries[CHOSEN[0]])],
                str(Path(self.build_lib, self.get_ext_filename(extension.name))),
                extra_postargs=LINK_FLAGS,
            )
        describe_bundle(self.build_lib / HOME / CONTENTS)

    def library(self, objects: list[str], folder: Path) -> str:
        """A static library, from which each module takes only what it calls."""
        path = Path(self.compiler.library_filename("engines", output_dir=str(folder)))
        if is_outdated(path, *objects):
            path.unlink(missing_ok=True)  # or it would keep the objects of sources that are gone
        self.compiler.create_static_lib(objects, "engines", str(folder))
        return str(path)

    def sealed(self, library: str) -> str:
        """The engines as one object, whose only global name is `pc_effects_avx2`."""
        path = Path(library).with_name("sealed.o")
        if is_outdated(path, library):
            link = [*self.compiler.compiler_so, "-r", "-nostdlib", "-Wl,-u,pc_effects", library]
            subprocess.run([*link, "-o", path], check=True)
            names = ["--redefine-sym", "pc_effects=pc_effects_avx2", "-G", "pc_effects_avx2"]
            subprocess.run(["objcopy", *names, path], check=True)
        return str(path)

    def objects(self, paths: list[Path], folder: str, flags: list[str]) -> list[str]:
        headers = files("csrc/**/*.h")

        def build(source: Path) -> str:
            names, output = [str(source)], str(WORK / folder)
            made = self.compiler.object_filenames(names, output_dir=output)[0]
            if self.force or is_outdated(Path(made), source, *headers):
                self.compiler.compile(names, output, [], ["csrc/core"], False, [], FLAGS + flags)
            return made

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(build, paths))


def is_outdated(made: Path, *parts: str | Path) -> bool:
    newest = max(Path(part).stat().st_mtime for part in parts)
    return not made.exists() or made.stat().st_mtime < newest


def describe_bundle(contents: Path) -> None:
    """macOS finds a bundle's binary through its property list."""
    if sys.platform == "darwin":
        properties = {
            "CFBundleExecutable": "plugincore",
            "CFBundleIdentifier": "plugincore.vst3",
            "CFBundlePackageType": "BNDL",
            "CFBundleVersion": sources.version(),
        }
        (contents / "Info.plist").write_bytes(plistlib.dumps(properties))


if __name__ == "__main__":
    setup(
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildNative},
        options={"build": {"build_base": str(WORK)}},
    )
