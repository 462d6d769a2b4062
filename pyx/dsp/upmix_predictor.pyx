"""Equation 3 of Jeong, Chun and Kim: surround means, weighted by state and by Gaussian."""

from libc.string cimport memcpy

from core cimport (
    pc_arena, pc_clamp, pc_dot, pc_state, pc_table, pc_weights, pc_weights_expect,
    pc_weights_length, pc_weights_number, pc_weights_view,
)
from dsp.gmm cimport Gmm, gmm_evaluate, gmm_prepare
from dsp.hmm cimport forward_step
from dsp.upmix_analysis cimport BANDS, CUES

cdef const float* one_side(pc_weights model, pc_arena* arena, const char* name, int side,
                           size_t count) noexcept nogil:
    """A model with a single side uses it for both."""
    cdef size_t sides = 2 if pc_weights_length(model, name, 0) == 2 else 1
    cdef const float* values = pc_weights_view(model, arena, name, sides * count)
    return values + side % sides * count if values else NULL


cdef void predictor_prepare(Predictor* predictor, pc_arena* arena, pc_weights model, int side,
                            int bands) noexcept nogil:
    # The bounds only keep the arithmetic below in range. UpmixModel states the real limits.
    cdef int states = min(max(<int>pc_weights_length(model, "weights", 1), 1), 1000)
    cdef int mixtures = min(max(<int>pc_weights_length(model, "weights", 2), 1), 5000)
    predictor.absolute = pc_weights_length(model, "means", 3) == BANDS
    cdef int count = states * mixtures, inputs = BANDS if predictor.absolute else CUES
    pc_weights_expect(model, arena, "upmix", UPMIX_MODEL_VERSION)
    predictor.start = one_side(model, arena, "start", side, states)
    predictor.transitions = one_side(model, arena, "transitions", side, states * states)
    predictor.surround_means = one_side(model, arena, "surround_means", side, BANDS * count)
    predictor.slopes = one_side(model, arena, "slopes", side, BANDS * inputs)
    predictor.limits = one_side(model, arena, "limits", side, BANDS * 2)
    gmm_prepare(&predictor.gmm, arena, states, mixtures, bands if predictor.absolute else CUES,
                inputs, one_side(model, arena, "weights", side, count),
                one_side(model, arena, "means", side, count * inputs),
                one_side(model, arena, "variances", side, count * inputs),
                pc_weights_number(model, "evidence", 1))
    predictor.started = pc_state(arena, 1)
    predictor.belief = pc_table(arena, states)
    predictor.log_likelihoods = pc_table(arena, states)
    predictor.shares = pc_table(arena, count)
    predictor.scratch = pc_table(arena, states)


cdef void predict_ratios(Predictor* predictor, const float* cues, const float* levels,
                         float* ratios) noexcept nogil:
    cdef const Gmm* gmm = &predictor.gmm
    cdef const float* observation = levels if predictor.absolute else cues
    cdef const float* transitions = predictor.transitions
    cdef int count = gmm.states * gmm.mixtures, inputs = BANDS if predictor.absolute else CUES
    cdef int state, gaussian, band
    cdef float ratio
    if not predictor.started[0]:
        memcpy(predictor.belief, predictor.start, gmm.states * sizeof(float))
        predictor.started[0], transitions = True, NULL
    gmm_evaluate(gmm, observation, predictor.log_likelihoods, predictor.shares)
    forward_step(gmm.states, transitions, predictor.log_likelihoods, predictor.belief,
                 predictor.scratch)
    for state in range(gmm.states):
        for gaussian in range(state * gmm.mixtures, (state + 1) * gmm.mixtures):
            predictor.shares[gaussian] *= predictor.belief[state]
    for band in range(BANDS):
        ratio = pc_dot(predictor.shares, predictor.surround_means + band * count, count)
        ratio += pc_dot(observation, predictor.slopes + band * inputs, gmm.dimensions)
        if predictor.absolute:
            ratio -= levels[band]
        ratios[band] = pc_clamp(ratio, predictor.limits[2 * band], predictor.limits[2 * band + 1])
