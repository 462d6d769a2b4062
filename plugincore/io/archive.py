"""Reading ``.npz`` files that may be damaged: no pickles, and no size taken on trust."""

import io
import math
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plugincore.io.atomic import AnyPath

MOST_ARRAYS = 100


def read_arrays(path: AnyPath, most_bytes: int) -> dict[str, NDArray[Any]]:
    """The numbers and text in an ``.npz`` file of at most `most_bytes`, packed or unpacked."""
    too_large = ValueError(f"it is larger than the limit of {most_bytes >> 20} MiB")
    with Path(path).open("rb") as file:
        packed = file.read(most_bytes + 1)
    if len(packed) > most_bytes:
        raise too_large
    try:
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            members = archive.infolist()
            if len(members) <= MOST_ARRAYS and sum(m.file_size for m in members) <= most_bytes:
                return {m.filename.removesuffix(".npy"): _read(archive, m) for m in members}
    except MemoryError:
        raise
    except Exception as error:  # on bad bytes, zipfile, zlib and NumPy raise a dozen kinds
        raise ValueError("it is damaged, or is not an .npz file of plain arrays") from error
    raise too_large


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> NDArray[Any]:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("only these two methods unpack no more than they are asked for")
    with archive.open(member) as file:
        stream = io.BytesIO(file.read(member.file_size))
    np.lib.format.read_magic(stream)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the header is parsed as Python source
        shape, by_columns, dtype = np.lib.format.read_array_header_1_0(stream)
    data = stream.read()
    if dtype.kind not in "fiuU" or len(data) != math.prod(shape) * dtype.itemsize:
        raise ValueError("the header does not describe the data")
    if dtype.kind == "U":
        data.decode("utf-32-be" if dtype.str[0] == ">" else "utf-32-le")  # NumPy does not check
    return np.frombuffer(data, dtype).reshape(shape, order="F" if by_columns else "C")
