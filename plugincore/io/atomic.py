"""Output files that appear whole or not at all, and never in place of something unasked."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

AnyPath = str | os.PathLike[str]


class Outputs:
    """Files that are written under temporary names, and renamed together if all went well.

    An existing file is replaced only with `overwrite`, and one of the `inputs` never.
    """

    def __init__(self, *, overwrite: bool = False, inputs: Iterable[AnyPath] = ()) -> None:
        self._overwrite = overwrite
        self._inputs = [Path(path) for path in inputs]
        self._temporaries: dict[Path, Path] = {}

    @property
    def paths(self) -> list[Path]:
        """The files added so far, under their final names."""
        return list(self._temporaries)

    def check(self, path: AnyPath) -> None:
        """Raise if `path` may not be written."""
        target = Path(path).resolve()
        if not target.exists():
            folder = next(parent for parent in target.parents if parent.exists())
            if not folder.is_dir():
                raise NotADirectoryError(f"cannot write {path}: {folder} is not a folder")
        elif not target.is_file():
            kind = "a folder" if target.is_dir() else "not a regular file"
            raise FileExistsError(f"{path} is {kind}; name a file to write")
        elif any(other.exists() and target.samefile(other) for other in self._inputs):
            raise FileExistsError(f"{path} is an input and is never overwritten; use another name")
        elif not self._overwrite:
            raise FileExistsError(
                f"{path} exists; replace it with --force (overwrite=True in Python)"
            )

    def add(self, path: AnyPath) -> Path:
        """Return the temporary file, with the same ending, that is to be written for `path`."""
        path = Path(path)
        self.check(path)
        target = path.resolve()  # write through a link rather than replace it
        if any(target == other.resolve() for other in self._temporaries):
            raise ValueError(f"two outputs are both named {path}; give each its own name")
        target.parent.mkdir(parents=True, exist_ok=True)
        if not os.access(target.parent, os.W_OK):
            raise PermissionError(f"cannot write {path}: its folder is read-only")
        name = f".{target.stem[:32]}.{secrets.token_hex(4)}.part{path.suffix}"
        self._temporaries[path] = target.with_name(name)
        return self._temporaries[path]

    def __enter__(self) -> "Outputs":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                self._commit()
        finally:
            for temporary in self._temporaries.values():
                with suppress(OSError):
                    temporary.unlink()

    def _commit(self) -> None:
        for path, temporary in self._temporaries.items():
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            self.check(path)  # it may have appeared meanwhile
            with suppress(OSError):  # there is no old file, or the disk has no permissions
                shutil.copymode(path, temporary)
        try:
            self._rename()
        except KeyboardInterrupt:
            self._rename()  # half of a set is worse than a moment's delay
            raise

    def _rename(self) -> None:
        for path, temporary in self._temporaries.items():
            if temporary.exists():
                temporary.replace(path.resolve())


@contextmanager
def atomic_output(
    path: AnyPath, *, overwrite: bool = False, inputs: Iterable[AnyPath] = ()
) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` if the block ends without an exception."""
    with Outputs(overwrite=overwrite, inputs=inputs) as outputs:
        yield outputs.add(path)
