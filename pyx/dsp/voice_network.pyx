"""The voice network."""

from libc.math cimport floor, pow
from libc.string cimport memcpy, memset

from core cimport (
    pc_arena, pc_arena_table, pc_clamp, pc_exp, pc_in, pc_largest, pc_max, pc_min, pc_out,
    pc_state, pc_sum, pc_table, pc_weights, pc_weights_number,
)
from dsp.layers cimport (
    Reach, Store, add_bias, convolution, convolve, dense, logistic, plane_advance, plane_create,
    plane_frame, project, rectify, recurrence_create, recurrence_step, refine, store_take,
)
from dsp.voice_cues cimport BANDS, CUE_SLOTS, fill_edges


cdef enum:
    GROUPS = BANDS // 4
    REGIONS = GROUPS // 4
    MIDDLE = 32  # channels of a group
    COARSE = 64  # and of a region
    UNITS = 96
    HARMONICS = 12
    SUMMARY = 4  # channels read at each harmonic
    PITCH_BIAS_SPAN = 16
    COMBS = 2
    EXPECTATION = 8  # the size of that input at its fullest

# Of the expectation, a frame: it rises within a syllable, and outlasts the pause between two lines.
cdef const float RISE = 0.12
cdef const float FALL = 0.005
cdef const float FIRST_HEARD = 0.2
cdef const float ENOUGH_HEARD = 0.25


cdef double fundamental_bin(int pitch) noexcept nogil:
    """Four octaves from about 70 Hz."""
    return 6.2 * pow(2, pitch / 40.0)


cdef void find_harmonics(const int* edges, int* bands) noexcept nogil:
    """Half and one and a half times the pitch expose a candidate that is an octave too high."""
    cdef int pitch, harmonic, band
    cdef double multiple, k
    for pitch in range(PITCHES):
        band = 0
        for harmonic in range(HARMONICS):
            multiple = (harmonic + 1) / 2.0 if harmonic < 4 else harmonic - 1
            k = floor(multiple * fundamental_bin(pitch) + 0.5)
            while band < BANDS - 1 and edges[band + 1] <= k:
                band += 1
            bands[pitch * HARMONICS + harmonic] = band


cdef void draw_combs(const int* edges, float* combs) noexcept nogil:
    """For each pitch, a peak at every harmonic: all equal, and falling with its number."""
    cdef int pitch, band, k, harmonic
    cdef float fundamental, distance, peak
    for pitch in range(PITCHES):
        fundamental = fundamental_bin(pitch)
        for band in range(BANDS):
            for k in range(edges[band], edges[band + 1]):
                harmonic = max(<int>(k / fundamental + <float>0.5), 1)
                distance = (k - harmonic * fundamental) / (1 + <float>0.004 * k)
                if distance * distance < 40:
                    peak = pc_exp(-0.5 * distance * distance) / (edges[band + 1] - edges[band])
                    combs[0] += peak
                    combs[1] += peak * <float>1.5 / (harmonic + <float>0.5)
            combs += COMBS


cdef void load_layers(Network* net, Store* store) noexcept nogil:
    net.embed = convolution(store, "embed", CUE_SLOTS, FINE, Reach(1, 3, 1, 1))
    net.group_bias = store_take(store, "group_bias", GROUPS, FINE)
    net.encode = convolution(store, "encode", FINE, FINE, Reach(3, 3, 1, 1))
    net.to_groups = dense(store, "to_groups", 4 * FINE, MIDDLE)
    net.encode_groups = convolution(store, "encode_groups", MIDDLE, MIDDLE, Reach(2, 3, 1, 1))
    net.to_regions = dense(store, "to_regions", 4 * MIDDLE, COARSE)
    net.region_bias = store_take(store, "region_bias", REGIONS, COARSE)
    net.encode_regions = convolution(store, "encode_regions", COARSE, COARSE, Reach(3, 3, 4, 1))

    net.summarise = dense(store, "summarise", FINE, SUMMARY)
    net.gather = dense(store, "gather", HARMONICS * SUMMARY, 2 * FINE)
    net.pitch_bias = store_take(store, "pitch_bias", PITCHES // PITCH_BIAS_SPAN, 2 * FINE)
    net.narrow = dense(store, "narrow", 2 * FINE, FINE)
    net.follow = convolution(store, "follow", FINE, FINE, Reach(3, 3, 1, 1))
    net.persist = convolution(store, "persist", FINE, FINE, Reach(2, 3, 2, 2))

    net.squeeze = dense(store, "squeeze", COARSE, FINE)
    net.listen = dense(store, "listen", (1 + REGIONS) * FINE, UNITS)
    net.memory = recurrence_create(store, "memory", UNITS, UNITS)

    net.advise_pitch = dense(store, "advise_pitch", UNITS, FINE + 1)
    net.choose = convolution(store, "choose", FINE, FINE, Reach(2, 3, 3, 1))
    net.score = dense(store, "score", FINE, 2)
    net.merge = dense(store, "merge", 2 * COMBS, FINE)

    net.advise = dense(store, "advise", UNITS, REGIONS * FINE)
    net.unsqueeze = dense(store, "unsqueeze", FINE, COARSE)
    net.from_regions = dense(store, "from_regions", COARSE, 4 * MIDDLE)
    net.decode_groups = convolution(store, "decode_groups", MIDDLE, MIDDLE, Reach(2, 3, 1, 2))
    net.from_groups = dense(store, "from_groups", MIDDLE, 4 * FINE)
    net.decode = convolution(store, "decode", FINE, FINE, Reach(3, 3, 1, 1))
    net.widen = convolution(store, "widen", FINE, FINE, Reach(1, 3, 1, 3))
    net.decide = dense(store, "decide", FINE, 2)

    net.expect_regions = store_take(store, "expect_regions", 1, COARSE)
    net.expect_phrase = store_take(store, "expect_phrase", 1, UNITS)
    net.expect_masks = store_take(store, "expect_masks", 1, 2)


cdef void create_planes(Network* net, pc_arena* arena) noexcept nogil:
    """Each is as deep as the layer that reads it reaches back."""
    net.cues = plane_create(arena, BANDS, CUE_SLOTS, 1)
    net.embedded = plane_create(arena, BANDS, FINE, 3)
    net.bands = plane_create(arena, BANDS, FINE, net.pitch_delay + 1)
    net.pooled_groups = plane_create(arena, GROUPS, MIDDLE, 2)
    net.groups = plane_create(arena, GROUPS, MIDDLE, net.look_ahead // 3 + 1)
    net.pooled_regions = plane_create(arena, REGIONS, COARSE, 9)
    net.candidates = plane_create(arena, PITCHES, FINE, 3)
    net.followed = plane_create(arena, PITCHES, FINE, 3)
    net.persisting = plane_create(arena, PITCHES, FINE, 4)
    net.joined_groups = plane_create(arena, GROUPS, MIDDLE, 2)
    net.joined_bands = plane_create(arena, BANDS, FINE, 3)
    net.decoded = plane_create(arena, BANDS, FINE, 1)


cdef void network_prepare(Network* net, pc_arena* arena, pc_weights weights) noexcept nogil:
    cdef Store store = Store(weights, arena)
    cdef int edges[BANDS + 1]
    net.look_ahead = <int>pc_clamp(pc_weights_number(weights, "look_ahead", 0), 0, MOST_LOOK_AHEAD)
    net.pitch_delay = 2 * net.look_ahead // 3
    load_layers(net, &store)
    create_planes(net, arena)
    net.harmonic_bands = <int*>pc_arena_table(arena, PITCHES * HARMONICS, sizeof(int))
    net.combs = pc_table(arena, PITCHES * BANDS * COMBS)
    net.regions = pc_table(arena, REGIONS * COARSE)
    net.phrase = pc_table(arena, UNITS)
    net.scratch = pc_table(arena, PITCHES * HARMONICS * SUMMARY)
    net.spare = pc_table(arena, PITCHES * 2 * FINE)
    net.heard = pc_state(arena, 1)
    net.pitch = pc_state(arena, PITCHES + 1)
    net.logits = pc_table(arena, BANDS * FINE)
    if not arena.failed:
        fill_edges(edges)
        find_harmonics(edges, net.harmonic_bands)
        draw_combs(edges, net.combs)


cdef inline void add_and_rectify(pc_out values, pc_in addend, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        values[i] = pc_max(values[i] + addend[i], 0)


cdef inline void expect(pc_out values, int places, int stride, pc_in weights, int channels,
                        float expected) noexcept nogil:
    cdef int place, c
    for place in range(places):
        for c in range(channels):
            values[place * stride + c] += EXPECTATION * expected * weights[c]


cdef void encode_spectrum(Network* net, const float* cues, float expected) noexcept nogil:
    """Four neighbours lie side by side in memory, so a dense layer can pool them."""
    cdef float* embedded = plane_advance(&net.embedded)
    cdef float* groups = plane_advance(&net.pooled_groups)
    cdef float* regions = plane_advance(&net.pooled_regions)
    memcpy(plane_advance(&net.cues), cues, BANDS * CUE_SLOTS * sizeof(float))
    convolve(&net.embed, &net.cues, embedded)
    add_bias(embedded, BANDS, FINE, net.group_bias, 4)
    rectify(embedded, BANDS * FINE)
    refine(&net.encode, &net.embedded, plane_advance(&net.bands))
    project(&net.to_groups, plane_frame(&net.bands, 0), GROUPS, groups)
    rectify(groups, GROUPS * MIDDLE)
    refine(&net.encode_groups, &net.pooled_groups, plane_advance(&net.groups))
    project(&net.to_regions, plane_frame(&net.groups, 0), REGIONS, regions)
    expect(regions, REGIONS, COARSE, net.expect_regions, COARSE, expected)
    add_and_rectify(regions, net.region_bias, REGIONS * COARSE)
    refine(&net.encode_regions, &net.pooled_regions, net.regions)


cdef void weigh_pitches(Network* net) noexcept nogil:
    cdef int i
    project(&net.summarise, plane_frame(&net.bands, 0), BANDS, net.spare)
    for i in range(PITCHES * HARMONICS):
        memcpy(net.scratch + i * SUMMARY, net.spare + net.harmonic_bands[i] * FINE,
               SUMMARY * sizeof(float))
    project(&net.gather, net.scratch, PITCHES, net.spare)
    add_bias(net.spare, PITCHES, 2 * FINE, net.pitch_bias, PITCH_BIAS_SPAN)
    rectify(net.spare, PITCHES * 2 * FINE)
    project(&net.narrow, net.spare, PITCHES, plane_advance(&net.candidates))
    refine(&net.follow, &net.candidates, plane_advance(&net.followed))
    refine(&net.persist, &net.followed, plane_advance(&net.persisting))


cdef void follow_phrase(Network* net, float expected) noexcept nogil:
    """The recurrent unit hears the best of all pitches, and each region."""
    cdef const float* pitches = plane_frame(&net.persisting, 0)
    cdef float context[(1 + REGIONS) * FINE]
    cdef int pitch, c
    memcpy(context, pitches, FINE * sizeof(float))
    for pitch in range(PITCHES):
        for c in range(FINE):
            context[c] = pc_max(context[c], pitches[pitch * FINE + c])
    project(&net.squeeze, net.regions, REGIONS, &context[FINE])
    project(&net.listen, context, 1, net.phrase)
    expect(net.phrase, 1, UNITS, net.expect_phrase, UNITS, expected)
    rectify(net.phrase, UNITS)
    recurrence_step(&net.memory, net.phrase)
    add_bias(net.phrase, 1, UNITS, net.memory.memory, 1)


cdef void choose_pitch(Network* net, float* lead, float* others) noexcept nogil:
    """Pitches compete to be the lead. Any number of them may be other voices."""
    cdef float* pitch = net.pitch
    cdef float advice[2 * FINE]
    cdef int i
    project(&net.advise_pitch, net.phrase, 1, advice)
    add_bias(plane_frame(&net.persisting, 0), PITCHES, FINE, advice, PITCHES)
    refine(&net.choose, &net.persisting, net.scratch)
    rectify(net.scratch, PITCHES * FINE)
    project(&net.score, net.scratch, PITCHES, net.spare)
    for i in range(PITCHES):
        pitch[i] = net.spare[i * FINE]
        others[i] = net.spare[i * FINE + 1]
    pitch[PITCHES] = advice[FINE]
    cdef float best = pc_largest(pitch, PITCHES + 1)
    for i in range(PITCHES + 1):
        pitch[i] = pc_exp(pitch[i] - best)
    cdef float total = pc_sum(pitch, PITCHES + 1)
    for i in range(PITCHES + 1):
        pitch[i] /= total
    for i in range(PITCHES):
        lead[i] = <float>3 * pitch[i]
        others[i] = <float>0.5 * logistic(others[i])


cdef inline void add_comb(pc_in comb, float lead, float other, pc_out leads,
                          pc_out others) noexcept nogil:
    cdef int i
    for i in range(BANDS * COMBS):
        leads[i] += lead * comb[i]
        others[i] += other * comb[i]


cdef void draw_harmonics(Network* net, float* result) noexcept nogil:
    """Writes `result[band][FINE]`."""
    cdef float lead[PITCHES]
    cdef float others[PITCHES]
    cdef int pitch, band, voice
    choose_pitch(net, lead, others)
    memset(net.spare, 0, 2 * BANDS * COMBS * sizeof(float))
    for pitch in range(PITCHES):
        add_comb(net.combs + pitch * BANDS * COMBS, lead[pitch], others[pitch], net.spare,
                 net.spare + BANDS * COMBS)
    for band in range(BANDS):
        for voice in range(2):
            memcpy(net.scratch + (band * 2 + voice) * COMBS,
                   net.spare + (voice * BANDS + band) * COMBS, COMBS * sizeof(float))
    project(&net.merge, net.scratch, BANDS, result)


cdef void decode_masks(Network* net) noexcept nogil:
    """The finer a level, the later it is read: that is where the look-ahead comes from."""
    cdef float* groups = plane_advance(&net.joined_groups)
    cdef float* bands = plane_advance(&net.joined_bands)
    cdef float* decoded = plane_advance(&net.decoded)
    project(&net.advise, net.phrase, 1, net.scratch)
    project(&net.unsqueeze, net.scratch, REGIONS, net.spare)
    add_and_rectify(net.regions, net.spare, REGIONS * COARSE)
    project(&net.from_regions, net.regions, REGIONS, groups)
    add_and_rectify(groups, plane_frame(&net.groups, net.look_ahead // 3), GROUPS * MIDDLE)
    draw_harmonics(net, bands)
    refine(&net.decode_groups, &net.joined_groups, net.scratch)
    project(&net.from_groups, net.scratch, GROUPS, net.spare)
    add_bias(bands, 1, BANDS * FINE, net.spare, 1)
    add_and_rectify(bands, plane_frame(&net.bands, net.pitch_delay), BANDS * FINE)
    convolve(&net.decode, &net.joined_bands, decoded)
    rectify(decoded, BANDS * FINE)
    refine(&net.widen, &net.decoded, net.scratch)
    project(&net.decide, net.scratch, BANDS, net.logits)


cdef void network_step(Network* net, const float* cues, float expected) noexcept nogil:
    encode_spectrum(net, cues, expected)
    weigh_pitches(net)
    follow_phrase(net, expected)
    decode_masks(net)
    expect(net.logits, BANDS, FINE, net.expect_masks, 2, expected)


cdef float network_expectation(Network* net) noexcept nogil:
    """A voice wins one pitch outright. An instrument that is mistaken for one seldom does."""
    cdef float certainty = 0, heard = FIRST_HEARD + net.heard[0]
    cdef int i
    for i in range(PITCHES - 2):
        certainty = pc_max(certainty, net.pitch[i] + net.pitch[i + 1] + net.pitch[i + 2])
    certainty *= certainty
    heard += (certainty - heard) * (RISE if certainty > heard else FALL)
    net.heard[0] = heard - FIRST_HEARD
    return pc_min(heard / ENOUGH_HEARD, 1)
