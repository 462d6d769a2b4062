/* Aligned memory with one owner.
 *
 * An engine takes all its buffers from an arena while it prepares, and never frees one. A failed
 * request returns NULL and sets `failed`, as does every later one, so a caller makes all its
 * requests and checks once before it writes to any. An arena belongs to one thread at a time.
 */
#ifndef PC_ARENA_H
#define PC_ARENA_H

#include <stdbool.h>
#include <stddef.h>

#define PC_ALIGNMENT 64

/* All zeros is a valid, empty arena. */
typedef struct pc_arena {
    struct pc_arena_block *blocks;
    size_t used;  /* bytes */
    size_t limit; /* bytes, or 0 for whatever the system gives */
    bool failed;
    char complaint[128]; /* why, unless it was for want of memory */
} pc_arena;

/* Zeroed memory that pc_arena_clear zeroes again: whatever remembers past audio. */
void *pc_arena_state(pc_arena *arena, size_t count, size_t size);

/* Zeroed memory that pc_arena_clear leaves alone: windows, coefficients and scratch space. */
void *pc_arena_table(pc_arena *arena, size_t count, size_t size);

void pc_arena_clear(pc_arena *arena);

/* Frees every block. The arena is empty and usable afterwards. */
void pc_arena_free(pc_arena *arena);

static inline float *pc_state(pc_arena *arena, size_t count)
{
    return pc_arena_state(arena, count, sizeof(float));
}

static inline float *pc_table(pc_arena *arena, size_t count)
{
    return pc_arena_table(arena, count, sizeof(float));
}

#endif
