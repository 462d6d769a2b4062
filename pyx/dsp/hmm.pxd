# Hidden Markov models over log-likelihoods that the caller computes.
#
# Probabilities are normalised at every frame, so a pass stays accurate for any length. Matrices
# are row-major, and `transitions[i * states + j]` leads from state i to state j.

from core cimport pc_in, pc_out

# Moves `belief` on by one frame, and returns that frame's log-likelihood given the earlier ones.
# For a stream's first frame, `belief` holds the start probabilities and `transitions` is NULL.
# `scratch` has room for `states` values.
cdef extern double forward_step(int states, const float* transitions, const float* log_likelihoods,
                                float* belief, float* scratch) noexcept nogil

# Moves `scores` (log-probabilities, the best at 0) on by one frame, and writes each state's best
# predecessor to `origins`. Transitions that skip more than `reach` states are never taken, except
# to and from the last state. `scratch` has room for `states` values.
cdef extern void viterbi_step(int states, int reach, const float* log_transitions,
                              const float* log_likelihoods, float* scores, int* origins,
                              float* scratch) noexcept nogil

# The scores of a stream's first frame.
cdef extern void viterbi_observe(int states, pc_in prior, pc_in log_likelihoods,
                                 pc_out scores) noexcept nogil

# Turns a frame's `belief` from `forward_step` into its probabilities given all frames, from those
# of the `later` frame. Adds the expected transitions to `counts`.
cdef extern void smooth_step(int states, const float* transitions, const float* later,
                             float* belief, double* counts, float* scratch) noexcept nogil
