"""Direct form I, in which a sample waits for only one multiply-add of the one before."""

from core cimport pc_in


cdef double filtered_energy(BiquadPair* self, const double* sections, pc_in samples,
                            int count) noexcept nogil:
    cdef const double* first = sections
    cdef const double* second = sections + 6
    cdef double x1 = self.history[0][0], x2 = self.history[0][1]
    cdef double y1 = self.history[1][0], y2 = self.history[1][1]
    cdef double z1 = self.history[2][0], z2 = self.history[2][1]
    cdef double x, y, z, energy = 0
    cdef int i
    for i in range(count):
        x = samples[i]
        y = first[0] * x + first[1] * x1 + first[2] * x2 - first[5] * y2 - first[4] * y1
        z = second[0] * y + second[1] * y1 + second[2] * y2 - second[5] * z2 - second[4] * z1
        x1, x2, y1, y2, z1, z2 = x, x1, y, y1, z, z1
        energy += z * z
    self.history[0][0], self.history[0][1] = x1, x2
    self.history[1][0], self.history[1][1] = y1, y2
    self.history[2][0], self.history[2][1] = z1, z2
    return energy
