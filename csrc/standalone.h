/* The effects that the VST3 bundle and the LADSPA library offer with no Python: those that
 * csrc/effects.c gives widths. Their models are compiled in. Any thread.
 */
#ifndef PC_STANDALONE_H
#define PC_STANDALONE_H

#include "core/engine.h"

#ifdef _WIN32
#define PC_EXPORT __declspec(dllexport)
#else
#define PC_EXPORT __attribute__((visibility("default")))
#endif

/* The build writes these two. */
extern const pc_bundled_model pc_bundled_models[];
extern const char pc_version[];

/* Counted from 0, in the best instruction set that runs here. NULL past the last. */
const pc_effect *pc_standalone_effect(int index);

/* The effect's defaults, with one reference. NULL for want of memory. */
pc_settings *pc_standalone_settings(const pc_effect *effect);

/* IDs come from names, so what a host has stored survives a change in their order. */
uint32_t pc_id_of_name(const char *name);

#endif
