/* The most recent `length` samples of a stream, always readable as one contiguous array.
 *
 * Every sample is stored twice, `length` apart, so a reader never meets the wrap. As a delay
 * line: make it `delay + hop` long, push a hop, and read the first hop of the view.
 */
#ifndef PC_RING_H
#define PC_RING_H

#include <string.h>

#include "arena.h"

typedef struct pc_ring {
    float *samples;
    int length;
    int oldest;
} pc_ring;

/* The ring starts silent, and is silent again whenever the arena is cleared. */
static inline void pc_ring_prepare(pc_ring *ring, pc_arena *arena, int length)
{
    *ring = (pc_ring){pc_state(arena, 2 * (size_t)length), length, 0};
}

/* Appends at most `length` samples. */
static inline void pc_ring_push(pc_ring *ring, const float *samples, int count)
{
    while (count > 0) {
        int room = ring->length - ring->oldest;
        int run = count < room ? count : room;
        memcpy(ring->samples + ring->oldest, samples, run * sizeof(float));
        memcpy(ring->samples + ring->oldest + ring->length, samples, run * sizeof(float));
        ring->oldest = run == room ? 0 : ring->oldest + run;
        samples += run;
        count -= run;
    }
}

/* `length` samples, oldest first, valid until the next push. */
static inline const float *pc_ring_view(const pc_ring *ring)
{
    return ring->samples + ring->oldest;
}

#endif
