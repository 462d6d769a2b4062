#include "standalone.h"

#include <stdlib.h>
#include <string.h>

#include "core/cpu.h"

static const pc_effect *runnable_effects(void)
{
#ifdef PC_WITH_AVX2 /* a second build of every engine, of which only this name is global */
    extern const pc_effect pc_effects_avx2[];
    const char *wanted = getenv("PLUGINCORE_SIMD");
    if (pc_cpu_has_avx2() && !(wanted && strcmp(wanted, "baseline") == 0))
        return pc_effects_avx2;
#endif
    return pc_effects;
}

const pc_effect *pc_standalone_effect(int index)
{
    for (const pc_effect *effect = runnable_effects(); effect->name; effect++)
        if (effect->widths[0].inputs && index-- == 0)
            return effect;
    return NULL;
}

pc_settings *pc_standalone_settings(const pc_effect *effect)
{
    return pc_settings_create(effect, pc_bundled_models, (pc_weights){0});
}

uint32_t pc_id_of_name(const char *name)
{
    uint32_t hash = 2166136261u; /* FNV-1a */
    for (; *name; name++)
        hash = (hash ^ (uint8_t)*name) * 16777619u;
    return hash & 0x7FFFFFFF; /* in VST3, the upper half is the host's */
}
