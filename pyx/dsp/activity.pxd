# Writes each hop's state, and the mean power of the active hops before it.
cdef extern void classify_activity(const unsigned char* speaking, const float* powers,
                                   Py_ssize_t hops, unsigned char* states,
                                   float* means) noexcept nogil
