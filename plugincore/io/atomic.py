"""Output files that appear whole or not at all, and never in place of something unasked."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

AnyPath = str | os.PathLike[str]


class Outputs:
    """Files that are written under temporary names, and renamed together if all went well.

    An existing file is replaced only with `overwrite`, and one of the `inputs` never. `mark` is
    put in the temporary names, for `remove_marked`.
    """

    def __init__(
        self, *, overwrite: bool = False, inputs: Iterable[AnyPath] = (), mark: str = ""
    ) -> None:
        self._mark = mark
        self._overwrite = overwrite
        self._inputs = [Path(path) for path in inputs]
        self._temporaries: dict[Path, Path] = {}
        self._on_disk: set[Path] = set()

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
        name = f".{target.stem[:32]}.{self._mark}{os.urandom(4).hex()}.part{path.suffix}"
        self._temporaries[path] = target.with_name(name)
        return self._temporaries[path]

    def hand_over(self) -> dict[Path, Path]:
        """Give up the finished files, by their final names, for another to `take_over`."""
        self._sync()
        temporaries, self._temporaries = self._temporaries, {}
        return temporaries

    def take_over(self, temporaries: Mapping[Path, Path]) -> None:
        """Add files that were written by another, perhaps in another process."""
        self._temporaries |= temporaries
        self._on_disk |= set(temporaries)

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

    def _sync(self) -> None:
        for path in self._temporaries.keys() - self._on_disk:
            with self._temporaries[path].open("rb+") as file:
                os.fsync(file.fileno())

    def _commit(self) -> None:
        self._sync()
        for path, temporary in self._temporaries.items():
            self.check(path)  # it may have appeared meanwhile
            with suppress(OSError):  # there is no old file, or the disk has no permissions
                shutil.copymode(path, temporary)
        try:
            self._rename()
        except KeyboardInterrupt:
            self._rename(again=True)  # half of a set is worse than a moment's delay
            raise

    def _rename(self, *, again: bool = False) -> None:
        for path, temporary in self._temporaries.items():
            if again and not temporary.exists():
                continue
            if self._overwrite:
                temporary.replace(path.resolve())
                continue
            try:  # unlike a rename, this fails if the name was taken a moment ago
                os.link(temporary, path.resolve())
            except OSError:
                if not path.exists():  # the disk has no hard links
                    temporary.replace(path.resolve())
                elif not path.samefile(temporary):
                    self.check(path)


def remove_marked(folder: Path, mark: str) -> None:
    """Remove the temporary files of all `Outputs` that had this `mark`."""
    with suppress(OSError):
        for temporary in folder.glob(f".*.{mark}*.part*"):
            temporary.unlink(missing_ok=True)


@contextmanager
def atomic_output(
    path: AnyPath, *, overwrite: bool = False, inputs: Iterable[AnyPath] = ()
) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` if the block ends without an exception."""
    with Outputs(overwrite=overwrite, inputs=inputs) as outputs:
        yield outputs.add(path)
