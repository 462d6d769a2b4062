# The filter of a loudness meter: two biquads in a row, in double precision.

from core cimport pc_in


# The last two samples before, between and after the biquads, the latest first.
cdef struct BiquadPair:
    double history[3][2]


# The sum of the squares of `count` filtered samples. `sections` holds b0 b1 b2 1 a1 a2, twice.
cdef extern double filtered_energy(BiquadPair* self, const double* sections, pc_in samples,
                                   int count) noexcept nogil
