"""Where one talker hands over to a louder or a quieter one."""

from libc.string cimport memset

from core cimport pc_exp, pc_min

# In nepers of power: from -100 dB, in steps of 2 dB.
cdef const float LOWEST = -23.03, STEP = 0.4605
# A talker 18 dB down saves about 3 a hop, and one 6 dB down 0.6.
cdef const float CHANGE_AFTER_PAUSE = 16, CHANGE_WITHIN_PHRASE = 80
cdef const int LONGEST = 1 << 30


cdef void turns_reset(Turns* self) noexcept nogil:
    cdef int level
    memset(self, 0, sizeof(Turns))
    for level in range(TURN_LEVELS):
        self.inverses[level] = pc_exp(-LOWEST - STEP * level)


cdef void turns_hear(Turns* self, float power, bint after_pause) noexcept nogil:
    cdef float change = CHANGE_AFTER_PAUSE if after_pause else CHANGE_WITHIN_PHRASE
    cdef float least = self.costs[self.best], cost
    cdef int level, length
    for level in range(TURN_LEVELS):
        cost = self.costs[level] - least
        length = min(self.lengths[level] + 1, LONGEST) if cost < change else 1
        self.lengths[level] = length
        self.powers[level] += (power - self.powers[level]) / <float>min(length, <int>TALKER_HOPS)
        self.costs[level] = pc_min(cost, change) + power * self.inverses[level] + STEP * level
    least = self.costs[self.best]
    for level in range(TURN_LEVELS):
        if self.costs[level] < least:
            self.best, least = level, self.costs[level]
