"""dsp/ducking on arrays."""

from dsp.ducking cimport (
    USUAL_VOICE_DB, Fader, FaderSettings, MusicLevel, ending_gain, fader_step, music_hear,
    music_reset,
)
from dsp.turns cimport Turns, turns_hear, turns_reset

import numpy as np


USUAL_VOICE = float(USUAL_VOICE_DB)


def ending_gains(const double[::1] left, double length):
    cdef float[::1] gains = np.empty(left.shape[0], np.float32)
    cdef Py_ssize_t i
    for i in range(left.shape[0]):
        gains[i] = ending_gain(left[i], length)
    return np.asarray(gains)


def turn_starts(const float[::1] powers, after_pause):
    cdef const unsigned char[::1] paused = np.ascontiguousarray(after_pause, np.uint8)
    if paused.shape[0] != powers.shape[0]:
        raise ValueError("each hop needs a power, and whether it follows a pause")
    cdef int[::1] lengths = np.empty(powers.shape[0], np.intc)
    cdef Turns turns
    cdef Py_ssize_t t
    turns_reset(&turns)
    with nogil:
        for t in range(powers.shape[0]):
            turns_hear(&turns, powers[t], paused[t])
            lengths[t] = turns.lengths[turns.best]
    starts, t = [], powers.shape[0]
    while t:
        t -= lengths[t - 1]
        starts.append(t)
    return np.array(sorted(starts), np.intp)


def music_levels(const float[::1] powers, float overall_power):
    cdef float[::1] levels = np.empty(powers.shape[0], np.float32)
    cdef MusicLevel music
    cdef Py_ssize_t t
    music_reset(&music, overall_power)
    with nogil:
        for t in range(powers.shape[0]):
            music_hear(&music, powers[t])
            levels[t] = music.level_db
    return np.asarray(levels), music.most_boost_db


def fade(speech, const float[::1] voice_db, const float[::1] music_db, float most_boost_db,
         FaderSettings settings):
    cdef const unsigned char[::1] speaking = np.ascontiguousarray(speech, np.uint8)
    if not speaking.shape[0] == voice_db.shape[0] == music_db.shape[0]:
        raise ValueError("the fader needs a decision and two levels for each hop")
    cdef float[::1] gains = np.empty(speaking.shape[0], np.float32)
    cdef Fader fader = Fader(False, 0, 0, 0)
    cdef Py_ssize_t t
    with nogil:
        for t in range(speaking.shape[0]):
            gains[t] = fader_step(&fader, &settings, speaking[t], 0, voice_db[t], music_db[t],
                                  most_boost_db)
    return np.asarray(gains)
