# Divides speech into turns, each of one level: a talker and a microphone.
#
# It is the Viterbi recursion over levels 2 dB apart. A hop costs its Itakura-Saito divergence from
# the level, and a change of level has a price, which is lower after a pause.

cdef enum:
    TURN_LEVELS = 64
    TALKER_HOPS = 250  # of speech, over which a talker's level settles


cdef struct Turns:
    float inverses[TURN_LEVELS]  # of each level's power
    # Of the best account of all speech so far that ends at each level:
    float costs[TURN_LEVELS]
    int lengths[TURN_LEVELS]  # the hops in its last turn
    float powers[TURN_LEVELS]  # their recent mean
    int best


cdef extern void turns_reset(Turns* self) noexcept nogil

# Takes a hop of speech. Pauses are left out.
cdef extern void turns_hear(Turns* self, float power, bint after_pause) noexcept nogil
