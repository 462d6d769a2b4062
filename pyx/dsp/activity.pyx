"""The three-state signal activity classifier of Kang, Chun, Kim, Kim and Kim."""


cdef enum:
    INACTIVE
    MID_ACTIVE
    ACTIVE

cdef const double ACTIVE_SHARE = 0.5  # the paper's second threshold, on R2


cdef void classify_activity(const unsigned char* speaking, const float* powers, Py_ssize_t hops,
                            unsigned char* states, float* means) noexcept nogil:
    cdef Py_ssize_t t, active = 0
    cdef double mean = 0
    for t in range(hops):
        means[t] = mean
        if not speaking[t]:
            states[t] = INACTIVE
        elif powers[t] > ACTIVE_SHARE * mean:
            states[t] = ACTIVE
            active += 1
            mean += (powers[t] - mean) / active
        else:
            states[t] = MID_ACTIVE
