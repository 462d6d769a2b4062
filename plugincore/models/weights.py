"""The format of every weight file: named tensors with their shapes, and the model's version.

csrc/core/weights.h describes the bytes, and reads them for the engines. An effect's other data,
such as a geometry or a recording, reach its engine in the same form.
"""

import math
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_MAGIC = b"PCWEIGH1"
_HEADER = struct.Struct("<8sII")
_RECORD = struct.Struct("<64sII4IQ")
_TYPES = (np.dtype("<f4"), np.dtype("<f2"), np.dtype("u1"))
_ALIGNMENT = 16


def pack(tensors: Mapping[str, ArrayLike | str], *, version: int = 1) -> bytes:
    """Text and float16 arrays are stored as they are, and all other numbers as float32."""
    records, bodies = [], []
    offset = _HEADER.size + len(tensors) * _RECORD.size
    for name, value in tensors.items():
        if isinstance(value, str):
            array = np.frombuffer(value.encode(), np.uint8)
        else:
            array = np.asarray(value, "<f2" if np.asarray(value).dtype == np.float16 else "<f4")
        if array.ndim > 4 or len(name.encode()) >= 64:
            raise ValueError(f"{name!r} has over 4 axes, or a name of over 63 bytes")
        shape = (*array.shape, 0, 0, 0, 0)[:4]
        records.append(
            _RECORD.pack(name.encode(), _TYPES.index(array.dtype), array.ndim, *shape, offset)
        )
        padding = bytes(-array.nbytes % _ALIGNMENT)
        bodies += [array.ravel().data, memoryview(padding)]
        offset += array.nbytes + len(padding)
    return b"".join([_HEADER.pack(_MAGIC, version, len(tensors)), *records, *bodies])


def unpack(data: bytes) -> tuple[int, dict[str, Any]]:
    """The model's version, and its read-only tensors."""
    tensors = {}
    try:
        magic, version, count = _HEADER.unpack_from(data)
        if magic != _MAGIC:
            raise ValueError(magic)
        for index in range(count):
            place = _HEADER.size + index * _RECORD.size
            name, kind, rank, *shape, offset = _RECORD.unpack_from(data, place)
            shape = shape[:rank]
            array = np.frombuffer(data, _TYPES[kind], math.prod(shape), offset).reshape(shape)
            is_text = array.dtype == np.uint8
            tensors[name.rstrip(b"\0").decode()] = array.tobytes().decode() if is_text else array
    except (struct.error, IndexError, OverflowError, ValueError) as error:
        raise ValueError("these weights are damaged, or are not in plugincore's format") from error
    return version, tensors
