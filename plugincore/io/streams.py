"""Standard input, and other audio that comes as an open file rather than under a name."""

import os
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import BinaryIO


class SavedStream:
    """What was left to read in a binary file, kept on disk for as long as this object lives.

    Audio is gone through more than once, and MP4 has its index at the end, so a pipe will not do.
    """

    def __init__(self, file: BinaryIO) -> None:
        if not hasattr(file, "read"):
            advice = "; wrap them in io.BytesIO" if isinstance(file, bytes | bytearray) else ""
            raise TypeError(f"give a path or a binary file, not {type(file).__name__}{advice}")
        if not isinstance(file.read(0), bytes):
            raise TypeError("the file is open for text; open it in binary mode, with 'rb'")
        name = getattr(file, "name", None)
        self.name = name if isinstance(name, str) else "the file object"
        descriptor, saved = tempfile.mkstemp(prefix="plugincore-")
        self.path = Path(saved)
        self.remove = weakref.finalize(self, self.path.unlink, missing_ok=True)
        with os.fdopen(descriptor, "wb") as copy:
            shutil.copyfileobj(file, copy)
            if not copy.tell():
                raise ValueError(f"{self.name} is empty, or at its end; rewind it with seek(0)")
