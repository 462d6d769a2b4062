#include "trap.h"

#include <stdio.h>
#include <stdlib.h>

#ifdef PC_TRAP_ALLOCATION

static _Thread_local const char *processing;

void pc_forbid_allocation(const char *effect) { processing = effect; }

static void check(const char *function)
{
    if (processing) {
        fprintf(stderr, "plugincore: %s called %s while processing\n", processing, function);
        abort();
    }
}

void *__real_malloc(size_t), *__real_calloc(size_t, size_t), *__real_realloc(void *, size_t);
void __real_free(void *);

void *__wrap_malloc(size_t size) { return check("malloc"), __real_malloc(size); }
void *__wrap_calloc(size_t count, size_t size) { return check("calloc"), __real_calloc(count, size); }
void *__wrap_realloc(void *old, size_t size) { return check("realloc"), __real_realloc(old, size); }
void __wrap_free(void *old) { check("free"), __real_free(old); }

#endif
