"""The vocal network."""

from libc.math cimport pow, round
from libc.string cimport memcpy, memset

from core cimport pc_arena, pc_arena_table, pc_exp, pc_largest, pc_max, pc_sum, pc_table, pc_weights
from dsp.layers cimport (
    Reach, Store, add_bias, convolution, convolve, dense, logistic, plane_advance, plane_create,
    plane_frame, project, rectify, recurrence_create, recurrence_step, refine, store_take,
)
from dsp.vocal_cues cimport BANDS, CUES, FINE_BANDS, FIRST_BIN, fill_edges


cdef enum:
    HARMONICS = 12
    SUMMARY = 4  # channels read at each harmonic
    REGIONS = 10  # runs of bands that the recurrent unit hears and advises
    UNITS = 48
    CONTEXT = (1 + REGIONS) * CHANNELS  # a row for all pitches, and one for each region
    COMBS = 2
    BAND_BIAS_SPAN = 8
    PITCH_BIAS_SPAN = 16


cdef double fundamental_bin(int pitch) noexcept nogil:
    """Quarter semitones from about 80 Hz."""
    return 7.2 * pow(2, pitch / 48.0)


cdef void find_harmonics(int* bands) noexcept nogil:
    """Half and one and a half times the pitch expose a candidate that is an octave too high."""
    cdef int edges[BANDS + 1]
    cdef int pitch, harmonic, band
    cdef double multiple, k
    fill_edges(edges)
    for pitch in range(PITCHES):
        band = 0
        for harmonic in range(HARMONICS):
            multiple = (harmonic + 1) / 2.0 if harmonic < 4 else harmonic - 1
            k = round(multiple * fundamental_bin(pitch))
            while band < BANDS - 1 and edges[band + 1] <= k:
                band += 1
            bands[pitch * HARMONICS + harmonic] = band


cdef void draw_combs(float* combs) noexcept nogil:
    """For each pitch, a peak at every harmonic: all equal, and falling as 1 / harmonic."""
    cdef int pitch, band, k, harmonic
    cdef float fundamental, distance
    for pitch in range(PITCHES):
        fundamental = fundamental_bin(pitch)
        for band in range(FINE_BANDS):
            k = FIRST_BIN + band
            harmonic = max(<int>(k / fundamental + 0.5), 1)
            distance = (k - harmonic * fundamental) / (1 + 0.004 * k)
            combs[0] = pc_exp(-0.5 * distance * distance) if distance * distance < 50 else 0
            combs[1] = combs[0] / harmonic
            combs += COMBS


cdef void load_layers(Network* network, Store* store) noexcept nogil:
    network.band_bias = store_take(store, "band_bias", BANDS // BAND_BIAS_SPAN, CHANNELS)
    network.backward_bias = store_take(store, "backward_bias", 1, CHANNELS)
    network.pitch_bias = store_take(store, "pitch_bias", PITCHES // PITCH_BIAS_SPAN, 2 * CHANNELS)
    network.embed = convolution(store, "embed", CUES, CHANNELS, Reach(1, 3, 1, 1))
    network.encode = convolution(store, "encode", CHANNELS, CHANNELS, Reach(3, 3, 1, 1))
    network.summarise = dense(store, "summarise", CHANNELS, SUMMARY)
    network.gather = dense(store, "gather", HARMONICS * SUMMARY, 2 * CHANNELS)
    network.narrow = dense(store, "narrow", 2 * CHANNELS, CHANNELS)
    network.follow[0] = convolution(store, "follow0", CHANNELS, CHANNELS, Reach(3, 3, 1, 1))
    network.follow[1] = convolution(store, "follow1", CHANNELS, CHANNELS, Reach(3, 3, 2, 2))
    network.follow[2] = convolution(store, "follow2", CHANNELS, CHANNELS, Reach(3, 3, 3, 1))
    network.score = dense(store, "score", CHANNELS, 2)
    network.listen = dense(store, "listen", CONTEXT, UNITS)
    network.recurrence = recurrence_create(store, "recurrence", UNITS, UNITS)
    network.advise = dense(store, "advise", UNITS, CONTEXT + 1)
    network.merge = dense(store, "merge", 2 * COMBS, CHANNELS)
    network.decode = convolution(store, "decode", CHANNELS, CHANNELS, Reach(3, 3, 1, 1))
    network.widen = convolution(store, "widen", CHANNELS, CHANNELS, Reach(2, 3, 2, 4))
    network.decide = dense(store, "decide", CHANNELS, 2)


cdef void network_prepare(Network* network, pc_arena* arena, pc_weights weights,
                          bint backward) noexcept nogil:
    cdef Store store = Store(weights, arena)
    cdef int comb_size = FINE_BANDS * COMBS, i
    load_layers(network, &store)
    network.comb.inputs, network.comb.outputs = PITCHES, comb_size
    network.comb.weights = pc_table(arena, PITCHES * comb_size)
    network.comb.bias = pc_table(arena, comb_size)
    network.harmonic_bands = <int*>pc_arena_table(arena, PITCHES * HARMONICS, sizeof(int))
    network.cues = plane_create(arena, BANDS, CUES, 1)
    network.embedded = plane_create(arena, BANDS, CHANNELS, 3)
    network.encoded = plane_create(arena, BANDS, CHANNELS, PITCH_LOOK_AHEAD + 1)
    for i in range(3):
        network.candidates[i] = plane_create(arena, PITCHES, CHANNELS, 2 * i + 3)
    network.merged = plane_create(arena, BANDS, CHANNELS, 3)
    network.decoded = plane_create(arena, BANDS, CHANNELS, 3)
    network.scratch = pc_table(arena, PITCHES * HARMONICS * SUMMARY)
    network.spare = pc_table(arena, PITCHES * 2 * CHANNELS)
    network.advice = pc_table(arena, network.advise.outputs)
    network.pitch = pc_table(arena, PITCHES + 1)
    network.logits = pc_table(arena, BANDS * CHANNELS)
    network.backward = backward
    if not arena.failed:
        find_harmonics(network.harmonic_bands)
        draw_combs(network.comb.weights)


cdef void encode_bands(Network* network, const float* cues) noexcept nogil:
    cdef float* embedded = plane_advance(&network.embedded)
    memcpy(plane_advance(&network.cues), cues, BANDS * CUES * sizeof(float))
    convolve(&network.embed, &network.cues, embedded)
    add_bias(embedded, BANDS, CHANNELS, network.band_bias, BAND_BIAS_SPAN)
    if network.backward:
        add_bias(embedded, BANDS, CHANNELS, network.backward_bias, BANDS)
    rectify(embedded, BANDS * CHANNELS)
    refine(&network.encode, &network.embedded, plane_advance(&network.encoded))


cdef void weigh_pitches(Network* network) noexcept nogil:
    cdef int i
    project(&network.summarise, plane_frame(&network.encoded, 0), BANDS, network.spare)
    for i in range(PITCHES * HARMONICS):
        memcpy(network.scratch + i * SUMMARY, network.spare + network.harmonic_bands[i] * CHANNELS,
               SUMMARY * sizeof(float))
    project(&network.gather, network.scratch, PITCHES, network.spare)
    add_bias(network.spare, PITCHES, 2 * CHANNELS, network.pitch_bias, PITCH_BIAS_SPAN)
    rectify(network.spare, PITCHES * 2 * CHANNELS)
    project(&network.narrow, network.spare, PITCHES, plane_advance(&network.candidates[0]))
    for i in range(2):
        refine(&network.follow[i], &network.candidates[i],
               plane_advance(&network.candidates[i + 1]))


cdef void recall_context(Network* network) noexcept nogil:
    """Show the recurrent unit the best candidate and each region's mean, and take its advice."""
    cdef const float* candidates = plane_frame(&network.candidates[2], 0)
    cdef const float* encoded = plane_frame(&network.encoded, 0)
    cdef float context[CONTEXT]
    cdef float heard[UNITS]
    cdef int place, c, row
    memset(context, 0, sizeof(context))
    memcpy(context, candidates, CHANNELS * sizeof(float))
    for place in range(PITCHES):
        for c in range(CHANNELS):
            context[c] = pc_max(context[c], candidates[place * CHANNELS + c])
    for place in range(BANDS):
        row = (1 + place // (BANDS // REGIONS)) * CHANNELS
        for c in range(CHANNELS):
            context[row + c] += encoded[place * CHANNELS + c] * (<float>REGIONS / <float>BANDS)
    project(&network.listen, context, 1, heard)
    rectify(heard, UNITS)
    recurrence_step(&network.recurrence, heard)
    project(&network.advise, network.recurrence.memory, 1, network.advice)


cdef void choose_pitch(Network* network, float* lead, float* others) noexcept nogil:
    """Pitches compete to be the lead. Any number of them may be other voices."""
    cdef float* pitch = network.pitch
    cdef int i
    add_bias(plane_frame(&network.candidates[2], 0), PITCHES, CHANNELS, network.advice, PITCHES)
    refine(&network.follow[2], &network.candidates[2], network.scratch)
    rectify(network.scratch, PITCHES * CHANNELS)
    project(&network.score, network.scratch, PITCHES, network.spare)
    for i in range(PITCHES):
        pitch[i] = network.spare[i * CHANNELS]
        others[i] = <float>0.5 * logistic(network.spare[i * CHANNELS + 1])
    pitch[PITCHES] = network.advice[CONTEXT]
    cdef float best = pc_largest(pitch, PITCHES + 1)
    for i in range(PITCHES + 1):
        pitch[i] = pc_exp(pitch[i] - best)
    cdef float total = pc_sum(pitch, PITCHES + 1)
    for i in range(PITCHES + 1):
        pitch[i] /= total
    for i in range(PITCHES):
        lead[i] = <float>3 * pitch[i]


cdef void decode_mask(Network* network, const float* voices) noexcept nogil:
    cdef float* merged = plane_advance(&network.merged)
    cdef float* decoded = plane_advance(&network.decoded)
    cdef int band, voice
    project(&network.comb, voices, 2, network.spare)
    memset(network.scratch, 0, BANDS * 2 * COMBS * sizeof(float))
    for band in range(FINE_BANDS):
        for voice in range(2):
            memcpy(network.scratch + (band * 2 + voice) * COMBS,
                   network.spare + (voice * FINE_BANDS + band) * COMBS, COMBS * sizeof(float))
    project(&network.merge, network.scratch, BANDS, merged)
    add_bias(merged, 1, BANDS * CHANNELS, plane_frame(&network.encoded, PITCH_LOOK_AHEAD), 1)
    add_bias(merged, BANDS, CHANNELS, network.advice + CHANNELS, BANDS // REGIONS)
    rectify(merged, BANDS * CHANNELS)
    convolve(&network.decode, &network.merged, decoded)
    rectify(decoded, BANDS * CHANNELS)
    refine(&network.widen, &network.decoded, network.scratch)
    project(&network.decide, network.scratch, BANDS, network.logits)


cdef void network_step(Network* network, const float* cues) noexcept nogil:
    cdef float voices[2 * PITCHES]
    encode_bands(network, cues)
    weigh_pitches(network)
    recall_context(network)
    choose_pitch(network, voices, voices + PITCHES)
    decode_mask(network, voices)
