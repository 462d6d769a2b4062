# When a wavefront reaches each microphone. Every beam and every scan is steered by this.

cdef enum:
    SPEED_OF_SOUND = 343  # metres a second


cdef struct Point:  # in metres
    double x, y, z


cdef struct Wave:
    double azimuth_degrees  # 0 is +y, and +90 is +x
    double elevation_degrees  # +90 is +z
    double curvature  # one over the distance in metres; 0 for a distant source


# The seconds by which a wave reaches a point before the origin.
cdef extern double lead_seconds(Point point, Wave wave) noexcept nogil
