"""dsp/steering on arrays."""

from dsp.steering cimport SPEED_OF_SOUND, Point, Wave, lead_seconds

import numpy as np


SPEED_OF_SOUND_M_PER_S = float(SPEED_OF_SOUND)


def leads(points_m, directions):
    cdef const double[:, :] points = np.asarray(points_m, np.float64)
    cdef const double[:, :] waves = np.asarray(directions, np.float64)
    if points.shape[1] != 3 or waves.shape[1] != 3:
        raise ValueError("a point is (x, y, z), and a wave is (azimuth, elevation, curvature)")
    cdef double[:, ::1] table = np.empty((waves.shape[0], points.shape[0]))
    cdef Py_ssize_t wave, m
    for wave in range(waves.shape[0]):
        for m in range(points.shape[0]):
            table[wave, m] = lead_seconds(Point(points[m, 0], points[m, 1], points[m, 2]),
                                          Wave(waves[wave, 0], waves[wave, 1], waves[wave, 2]))
    return np.asarray(table)
