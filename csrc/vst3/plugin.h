/* One effect as a VST3 host sees it: a component, a processor and a controller in one object.
 *
 * Nothing here calls Python. Pedalboard holds its own locks while it waits for the GIL, so a
 * callback that took the GIL could deadlock.
 */
#ifndef PC_VST3_PLUGIN_H
#define PC_VST3_PLUGIN_H

#include <stdatomic.h>
#include <stddef.h>

#include "../core/engine.h"
#include "abi.h"

/* Hosts pass these arguments whether or not a plugin has a use for them. */
#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

typedef struct plugin {
    const vst_component_methods *component;
    const vst_processor_methods *processor;
    const vst_controller_methods *controller;
    atomic_uint references;
    pc_settings *settings;
    pc_engine *engine;
    vst_speakers speakers[2]; /* by direction */
    double sample_rate;       /* as the host last asked; 0 before it has */
    pc_format format;         /* as the engine was last prepared */
    pc_status status;         /* of that preparation */
    bool complained;
} plugin;

/* The plugin that an interface pointer belongs to. */
#define PLUGIN_OF(self, interface) ((plugin *)((char *)(self) - offsetof(plugin, interface)))

/* Shares the settings, and starts with one reference. NULL for want of memory. */
plugin *plugin_create(pc_settings *settings);
vst_result plugin_query(plugin *self, const uint8_t *id, void **found);
uint32_t plugin_retain(plugin *self);
uint32_t plugin_release(plugin *self);

/* Defines query, retain and release for one of the three interfaces. */
#define PLUGIN_UNKNOWN(interface)                                                                \
    static vst_result query(void *self, const uint8_t *id, void **found)                         \
    {                                                                                            \
        return plugin_query(PLUGIN_OF(self, interface), id, found);                              \
    }                                                                                            \
    static uint32_t retain(void *self) { return plugin_retain(PLUGIN_OF(self, interface)); }     \
    static uint32_t release(void *self) { return plugin_release(PLUGIN_OF(self, interface)); }

static inline vst_result plugin_initialise(void *self, void *host) { return VST_OK; }
static inline vst_result plugin_terminate(void *self) { return VST_OK; }

extern const vst_component_methods component_methods;
extern const vst_processor_methods processor_methods;
extern const vst_controller_methods controller_methods;

/* processor.c */
int speaker_count(vst_speakers speakers);
vst_speakers widest_speakers(const pc_settings *settings);
void plugin_prepare(plugin *self); /* does nothing unless the rate or the width has changed */

/* controller.c. IDs come from names, so stored automation survives a change in their order. */
uint32_t id_of_name(const char *name);
void plugin_move(plugin *self, uint32_t id, double position);

/* state.c */
vst_result state_write(const pc_settings *settings, vst_stream *stream);
vst_result state_read(pc_settings *settings, vst_stream *stream);

#endif
