/* One effect as a VST3 host sees it: a component, a processor and a controller in one object.
 *
 * It is either stand-alone, or bridged: made from the settings of an effect in Python.
 * Nothing here calls Python. Pedalboard holds its own locks while it waits for the GIL, so a
 * callback that took the GIL could deadlock.
 */
#ifndef PC_VST3_PLUGIN_H
#define PC_VST3_PLUGIN_H

#include <stdatomic.h>
#include <stddef.h>

#include "../standalone.h"
#include "abi.h"

/* Hosts pass these arguments whether or not a plugin has a use for them. */
#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

enum { MAIN_INPUT = VST_INPUT, MAIN_OUTPUT = VST_OUTPUT, SIDECHAIN, BUSES };

/* An engine, and what it was prepared for. */
typedef struct preparation {
    pc_engine *engine;
    pc_format format;
    pc_status status;
    bool complained;
} preparation;

typedef struct plugin {
    const vst_component_methods *component;
    const vst_processor_methods *processor;
    const vst_controller_methods *controller;
    atomic_uint references;
    pc_settings *settings;
    bool standalone;
    int parameter_count; /* that the host sees: a stand-alone plugin's include the options */
    vst_handler *handler;
    vst_speakers speakers[BUSES];
    atomic_bool sidechain_active;
    double sample_rate; /* as the host last asked; 0 before it has */
    preparation prepared;
    atomic_bool in_use; /* held to run the engine, and to exchange it */
} plugin;

/* The plugin that an interface pointer belongs to. */
#define PLUGIN_OF(self, interface) ((plugin *)((char *)(self) - offsetof(plugin, interface)))

/* Shares the settings, and starts with one reference. NULL for want of memory. */
plugin *plugin_create(pc_settings *settings, bool standalone);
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

static inline bool try_lock(atomic_bool *flag) { return !atomic_exchange(flag, true); }
static inline void lock(atomic_bool *flag) { while (!try_lock(flag)) {} }
static inline void unlock(atomic_bool *flag) { atomic_store(flag, false); }

extern const vst_component_methods component_methods;
extern const vst_processor_methods processor_methods;
extern const vst_controller_methods controller_methods;

/* factory.c */
void factory_forget(const plugin *instance);

/* buses.c */
int speaker_count(vst_speakers speakers);
int bus_count(const plugin *self, int32_t direction);
int bus_at(const plugin *self, int32_t direction, int32_t index); /* or -1 */
void buses_start(plugin *self, bool padded);
bool buses_arrange(plugin *self, const vst_speakers wanted[BUSES]);
pc_format buses_format(const plugin *self);

/* processor.c. Preparing allocates, and does nothing unless the format or an option has changed. */
void plugin_prepare(plugin *self);
void plugin_reset(plugin *self);
void plugin_follow_options(plugin *self); /* prepares, and tells the host of a new latency */

/* controller.c */
void set_title(uint16_t *title, const char *name, const char *unit);
void plugin_move(plugin *self, uint32_t id, double position);
void plugin_set_handler(plugin *self, vst_handler *handler);

/* state.c. Each touches only the first `count` parameters. */
vst_result state_write(const pc_settings *settings, int count, vst_stream *stream);
vst_result state_read(pc_settings *settings, int count, vst_stream *stream);

#endif
