"""Looping, mixing to a width and resampling, in that order."""

from libc.math cimport lround
from libc.string cimport memset

from core cimport (
    PC_MOST_CHANNELS, pc_arena, pc_arena_state, pc_in, pc_out, pc_ring_prepare, pc_ring_push,
    pc_ring_view, pc_sqrt, pc_table,
)
from dsp.resampler cimport Resampler, resample, resampler_prepare

cdef const double CROSSFADE_SECONDS = 1, TAPER_SECONDS = 0.01


cdef inline float side_weight(int channel, int channels, int side) noexcept nogil:
    if channels % 2 and channel == channels - 1:
        return 1 if channels == 1 else 0.70710678  # the odd one out goes in the middle
    return channel % 2 == side


cdef inline void add_scaled(pc_in samples, float weight, pc_out out, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        out[i] += weight * samples[i]


cdef void change_width(const float* const* rows, int channels, float* const* out, int out_channels,
                       int count) noexcept nogil:
    cdef int side, channel
    cdef float weight
    for side in range(out_channels):
        memset(out[side], 0, count * sizeof(float))
        for channel in range(channels):
            weight = side_weight(channel, channels, side)
            if out_channels == 1:
                weight = (weight + side_weight(channel, channels, 1)) / 2
            if weight:
                add_scaled(rows[channel], weight, out[side], count)


cdef void background_prepare(Background* self, pc_arena* arena, Recording recording,
                             double sample_rate, int channels, int hop) noexcept nogil:
    cdef int channel, longest = hop
    self.recording, self.channels, self.hop = recording, channels, hop
    self.crossfade = min(lround(CROSSFADE_SECONDS * recording.sample_rate), recording.length // 4)
    self.taper = min(lround(TAPER_SECONDS * recording.sample_rate), self.crossfade)
    self.resampled = lround(recording.sample_rate) != lround(sample_rate)
    self.head = <Playhead*>pc_arena_state(arena, 1, sizeof(Playhead))
    if self.resampled:
        resampler_prepare(&self.resampler, arena, lround(recording.sample_rate),
                          lround(sample_rate), 64, 9)
        longest = <long long>hop * self.resampler.down // self.resampler.up + 1
        longest += self.resampler.taps
    for channel in range(channels):
        self.fetched[channel] = pc_table(arena, 2 * longest)  # the second half is for crossfades
        pc_ring_prepare(&self.history[channel], arena, longest)


cdef inline void copy(const Background* self, Py_ssize_t position, float* const* out, int offset,
                      int count) noexcept nogil:
    cdef const float* rows[PC_MOST_CHANNELS]
    cdef float* targets[2]
    cdef int channel
    for channel in range(self.recording.channels):
        rows[channel] = self.recording.samples + channel * self.recording.length + position
    for channel in range(self.channels):
        targets[channel] = out[channel] + offset
    change_width(rows, self.recording.channels, targets, self.channels, count)


cdef inline float fade_in(int position, int length) noexcept nogil:
    """A smooth fade whose power, added to that of its mirror image, is constant."""
    cdef float x = (position + <float>0.5) / length
    return x * pc_sqrt(<float>3 - <float>2 * x)


cdef inline void cross(pc_out head, pc_in tail, int position, int length, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        head[i] = (head[i] * fade_in(position + i, length)
                   + tail[i] * fade_in(length - 1 - position - i, length))


cdef void fetch(Background* self, bint loop, float* const* out, int count) noexcept nogil:
    """The next samples at the recording's own rate, in runs that end where the treatment does."""
    cdef Playhead* head = self.head
    cdef Py_ssize_t length = self.recording.length, seam = length - self.crossfade, end
    cdef int channel, i, run, done = 0, spare = self.history[0].length
    cdef bint crossing
    while done < count:
        if loop and (head.position == seam or head.position == length):
            head.looped, head.position = head.position == seam, 0
        if head.position == length:
            for channel in range(self.channels):
                memset(out[channel] + done, 0, (count - done) * sizeof(float))
            return
        crossing = head.looped and head.position < self.crossfade
        end = self.crossfade if crossing else seam if head.position < seam else length
        run = min(count - done, end - head.position)
        copy(self, head.position, out, done, run)
        if crossing:
            copy(self, seam + head.position, self.fetched, spare, run)
        for channel in range(self.channels):
            if crossing:
                cross(out[channel] + done, self.fetched[channel] + spare, head.position,
                      self.crossfade, run)
            for i in range(min(max(length - self.taper - head.position, 0), run), run):
                out[channel][done + i] *= fade_in(length - 1 - head.position - i, self.taper)
        head.position += run
        done += run


cdef void background_play(Background* self, bint loop, float* const* out) noexcept nogil:
    if not self.resampled:
        fetch(self, loop, out, self.hop)
        return
    cdef const Resampler* resampler = &self.resampler
    cdef Playhead* head = self.head
    cdef long long travel = head.phase + <long long>self.hop * resampler.down
    cdef int channel, consumed = travel // resampler.up
    # The first hop also reads half a filter ahead, so that resampling adds no delay.
    cdef int count = consumed + (0 if head.started else resampler.taps // 2 + 1)
    cdef int first = self.history[0].length - consumed - resampler.taps
    fetch(self, loop, self.fetched, count)
    for channel in range(self.channels):
        pc_ring_push(&self.history[channel], self.fetched[channel], count)
        resample(resampler, pc_ring_view(&self.history[channel]) + first, head.phase, out[channel],
                 self.hop)
    head.started, head.phase = True, travel % resampler.up
