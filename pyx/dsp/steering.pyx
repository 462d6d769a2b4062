"""Steering delays."""

from libc.math cimport cos, sin

from core cimport PC_PI


cdef double lead_seconds(Point point, Wave wave) noexcept nogil:
    cdef double azimuth = wave.azimuth_degrees * PC_PI / 180
    cdef double elevation = wave.elevation_degrees * PC_PI / 180
    cdef double level = point.x * sin(azimuth) + point.y * cos(azimuth)
    cdef double metres = level * cos(elevation) + point.z * sin(elevation)
    return (metres - wave.curvature * point.x * point.x / 2) / <int>SPEED_OF_SOUND
