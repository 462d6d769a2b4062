"""Copies and sums of blocks that keep the GIL, which NumPy drops for any over 500 samples."""

from libc.string cimport memmove, memset

from core cimport pc_dot
from dsp.mixing cimport fade_between, scale_into

import numpy as np


cdef const float[:, :] as_rows(const float[:, :] block, Py_ssize_t samples):
    if block.shape[1] != samples:
        raise ValueError(f"a block has {block.shape[1]} samples, not {samples}")
    if samples > 1 and block.strides[1] != sizeof(float):
        return np.ascontiguousarray(block)
    return block


cdef int check_target(float[:, :] target, Py_ssize_t channels) except -1:
    if target.shape[0] != channels or (target.shape[1] > 1 and target.strides[1] != sizeof(float)):
        raise ValueError(f"the target must be {channels} contiguous rows")
    return 0


def copy(source, float[:, :] target):
    cdef const float[:, :] single
    cdef const double[:, :] precise
    cdef Py_ssize_t row, i, rows = target.shape[0], samples = target.shape[1]
    if source.shape != (rows, samples):
        raise ValueError(f"a block shaped {source.shape} does not fit {(rows, samples)}")
    if source.dtype == np.float64 and source.flags.aligned:
        precise = source
        for row in range(rows):
            for i in range(samples):
                target[row, i] = <float>precise[row, i]
        return
    usable = source.dtype == np.float32 and source.flags.aligned
    single = source if usable else source.astype(np.float32)
    for row in range(rows if samples else 0):
        if single.strides[1] == target.strides[1] == sizeof(float):
            memmove(&target[row, 0], &single[row, 0], samples * sizeof(float))
        else:
            for i in range(samples):
                target[row, i] = single[row, i]


def energy(const float[:, :] block):
    cdef double total = 0
    cdef Py_ssize_t row
    block = as_rows(block, block.shape[1])
    for row in range(block.shape[0] if block.shape[1] else 0):
        total += pc_dot(&block[row, 0], &block[row, 0], block.shape[1])
    return total


def mix(blocks, const float[:, :] gains, float[:, :] target):
    cdef const float[:, :] source
    cdef Py_ssize_t row, channel, first = 0, samples = target.shape[1]
    check_target(target, gains.shape[0])
    if sum([len(block) for block in blocks]) != gains.shape[1]:
        raise ValueError(f"these gains take {gains.shape[1]} channels")
    if not samples:
        return
    cdef unsigned char[::1] begun = bytearray(target.shape[0])
    for block in blocks:
        source = as_rows(block, samples)
        for row in range(target.shape[0]):
            for channel in range(source.shape[0]):
                if gains[row, first + channel]:
                    scale_into(&source[channel, 0], gains[row, first + channel], begun[row],
                               &target[row, 0], samples)
                    begun[row] = True
        first += source.shape[0]
    for row in range(target.shape[0]):
        if not begun[row]:
            memset(&target[row, 0], 0, samples * sizeof(float))


def crossfade(const float[:, :] wet, const float[:, :] dry, int progress, int step, int length,
              float[:, :] target):
    cdef Py_ssize_t row, samples = target.shape[1]
    check_target(target, wet.shape[0])
    wet = as_rows(wet, samples)
    dry = as_rows(dry, samples)
    for row in range(wet.shape[0] if samples else 0):
        fade_between(&wet[row, 0], &dry[row, 0] if row < dry.shape[0] else NULL, progress, step,
                     length, &target[row, 0], samples)
