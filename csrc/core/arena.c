#include "arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
#endif

typedef struct pc_arena_block {
    struct pc_arena_block *next;
    char *memory;
    size_t bytes_to_clear;
} block;

static void *take(pc_arena *arena, size_t count, size_t size, bool is_state)
{
    bool sane = size == 0 || count <= SIZE_MAX / 4 / size;
    size_t bytes = sane ? count * size : 0;
    bool allowed = sane && !arena->failed && (!arena->limit || arena->used + bytes <= arena->limit);
    size_t total = sizeof(block) + PC_ALIGNMENT + bytes;
    block *taken = allowed ? calloc(1, total) : NULL;
    if (!taken) {
        arena->failed = true;
        return NULL;
    }
    char *start = (char *)(taken + 1);
    taken->memory = start + (PC_ALIGNMENT - (uintptr_t)start % PC_ALIGNMENT);
    taken->bytes_to_clear = is_state ? bytes : 0;
    taken->next = arena->blocks;
    arena->blocks = taken;
    arena->used += bytes;

    /* Otherwise the padding would hide a small overrun from the sanitizer. */
    char *end = taken->memory + bytes;
    ASAN_POISON_MEMORY_REGION(start, (size_t)(taken->memory - start));
    ASAN_POISON_MEMORY_REGION(end, (size_t)((char *)taken + total - end));
    return taken->memory;
}

void *pc_arena_state(pc_arena *arena, size_t count, size_t size)
{
    return take(arena, count, size, true);
}

void *pc_arena_table(pc_arena *arena, size_t count, size_t size)
{
    return take(arena, count, size, false);
}

void pc_arena_clear(pc_arena *arena)
{
    for (block *each = arena->blocks; each; each = each->next)
        memset(each->memory, 0, each->bytes_to_clear);
}

void pc_arena_free(pc_arena *arena)
{
    while (arena->blocks) {
        block *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
    arena->used = 0;
    arena->failed = false;
    arena->complaint[0] = 0;
}
