"""Steering delays."""

from libc.math cimport cos, sin, sqrt

from core cimport PC_PI


cdef double lead_seconds(Point point, Wave wave) noexcept nogil:
    cdef double azimuth = wave.azimuth_degrees * PC_PI / 180
    cdef double elevation = wave.elevation_degrees * PC_PI / 180
    cdef double level = point.x * sin(azimuth) + point.y * cos(azimuth)
    cdef double metres = level * cos(elevation) + point.z * sin(elevation)
    cdef double bend = wave.curvature * (point.x * point.x + point.y * point.y + point.z * point.z)
    # The difference of two distances, in a form that holds as they grow without end.
    cdef double ratio = sqrt(max(1 - wave.curvature * (2 * metres - bend), 0.0))
    return (2 * metres - bend) / (1 + ratio) / <int>SPEED_OF_SOUND
