/* The plugin's lifetime, and its component: buses, activation and state. */
#include "plugin.h"

#include <stdlib.h>

plugin *plugin_create(pc_settings *settings, bool standalone)
{
    plugin *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->component = &component_methods;
    self->processor = &processor_methods;
    self->controller = &controller_methods;
    atomic_init(&self->references, 1);
    self->settings = pc_settings_retain(settings);
    self->standalone = standalone;
    self->parameter_count = settings->parameter_count + (standalone ? settings->option_count : 0);
    self->prepared.status = PC_NO_MEMORY;
    atomic_init(&self->sidechain_active, true);
    buses_start(self, false);
    return self;
}

vst_result plugin_query(plugin *self, const uint8_t *id, void **found)
{
    if (VST_IS(id, VST_UNKNOWN_ID) || VST_IS(id, VST_PLUGIN_BASE_ID) || VST_IS(id, VST_COMPONENT_ID))
        *found = &self->component;
    else if (VST_IS(id, VST_PROCESSOR_ID))
        *found = &self->processor;
    else if (VST_IS(id, VST_CONTROLLER_ID))
        *found = &self->controller;
    else {
        *found = NULL;
        return VST_NO_INTERFACE;
    }
    plugin_retain(self);
    return VST_OK;
}

uint32_t plugin_retain(plugin *self) { return atomic_fetch_add(&self->references, 1) + 1; }

uint32_t plugin_release(plugin *self)
{
    uint32_t left = atomic_fetch_sub(&self->references, 1) - 1;
    if (left == 0) {
        factory_forget(self);
        pc_engine_destroy(self->prepared.engine);
        pc_settings_release(self->settings);
        free(self);
    }
    return left;
}

PLUGIN_UNKNOWN(component)

static vst_result controller_class(void *self, uint8_t *id) { return VST_NOT_IMPLEMENTED; }
static vst_result set_io_mode(void *self, int32_t mode) { return VST_NOT_IMPLEMENTED; }
static vst_result routing(void *self, void *input, void *output) { return VST_NOT_IMPLEMENTED; }

/* Pedalboard cannot load a plugin whose buses start with two widths. It gives the interpreter's
 * name as its own, such as "python3" or "Python". */
static vst_result initialise(void *self, vst_host *context)
{
    vst_host *host = NULL;
    vst_text name = {0}, python;
    if (!context || (*context)->unknown.query(context, (vst_id)VST_HOST_ID, (void **)&host) != VST_OK)
        return VST_OK;
    (*host)->name(host, name);
    (*host)->unknown.release(host);
    vst_set_text(python, "python");
    name[0] |= 'a' - 'A';
    if (memcmp(name, python, strlen("python") * sizeof *name) == 0)
        buses_start(PLUGIN_OF(self, component), true);
    return VST_OK;
}

static vst_result terminate(void *self)
{
    plugin_set_handler(PLUGIN_OF(self, component), NULL);
    return VST_OK;
}

static int32_t count_buses(void *self, int32_t media, int32_t direction)
{
    return media == VST_AUDIO ? bus_count(PLUGIN_OF(self, component), direction) : 0;
}

static vst_result bus_info(void *self, int32_t media, int32_t direction, int32_t index,
                           vst_bus_info *info)
{
    const plugin *owner = PLUGIN_OF(self, component);
    int bus = bus_at(owner, direction, index);
    if (media != VST_AUDIO || bus < 0)
        return VST_INVALID;
    *info = (vst_bus_info){
        .media = media,
        .direction = direction,
        .channels = speaker_count(owner->speakers[bus]),
        .type = bus == SIDECHAIN ? VST_AUXILIARY : VST_MAIN,
        .flags = VST_ACTIVE_BY_DEFAULT,
    };
    const char *names[BUSES] = {"input", "output", owner->settings->effect->sidechain};
    set_title(info->name, names[bus], "");
    return VST_OK;
}

static vst_result activate_bus(void *self, int32_t media, int32_t direction, int32_t index,
                               uint8_t active)
{
    int bus = bus_at(PLUGIN_OF(self, component), direction, index);
    if (media != VST_AUDIO || bus < 0)
        return VST_INVALID;
    if (bus == SIDECHAIN)
        atomic_store(&PLUGIN_OF(self, component)->sidechain_active, active != 0);
    return VST_OK;
}

/* Pedalboard activates again, mid-stream, whenever its blocks grow. Only deactivation clears. */
static vst_result set_active(void *self, uint8_t active)
{
    if (active)
        plugin_prepare(PLUGIN_OF(self, component));
    else
        plugin_reset(PLUGIN_OF(self, component));
    return VST_OK;
}

static vst_result set_state(void *self, vst_stream *stream)
{
    plugin *owner = PLUGIN_OF(self, component);
    vst_result result = state_read(owner->settings, owner->parameter_count, stream);
    plugin_follow_options(owner);
    return result;
}

static vst_result get_state(void *self, vst_stream *stream)
{
    const plugin *owner = PLUGIN_OF(self, component);
    return state_write(owner->settings, owner->parameter_count, stream);
}

const vst_component_methods component_methods = {
    {{query, retain, release}, initialise, terminate},
    controller_class, set_io_mode, count_buses, bus_info, routing, activate_bus, set_active,
    set_state, get_state,
};
