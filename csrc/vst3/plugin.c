/* The plugin's lifetime, and its component: buses, activation and state. */
#include "plugin.h"

#include <stdlib.h>

plugin *plugin_create(pc_settings *settings)
{
    plugin *self = calloc(1, sizeof *self);
    if (!self || !(self->engine = pc_engine_create(settings))) {
        free(self);
        return NULL;
    }
    self->component = &component_methods;
    self->processor = &processor_methods;
    self->controller = &controller_methods;
    atomic_init(&self->references, 1);
    self->settings = settings; /* kept alive by the engine */
    self->speakers[VST_INPUT] = self->speakers[VST_OUTPUT] = widest_speakers(settings);
    self->status = PC_BAD_FORMAT;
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
        pc_engine_destroy(self->engine);
        free(self);
    }
    return left;
}

PLUGIN_UNKNOWN(component)

static vst_result controller_class(void *self, uint8_t *id) { return VST_NOT_IMPLEMENTED; }
static vst_result set_io_mode(void *self, int32_t mode) { return VST_NOT_IMPLEMENTED; }
static vst_result routing(void *self, void *input, void *output) { return VST_NOT_IMPLEMENTED; }
static int32_t bus_count(void *self, int32_t media, int32_t direction) { return media == VST_AUDIO; }

static bool is_bus(int32_t media, int32_t direction, int32_t index)
{
    return media == VST_AUDIO && index == 0 && (direction == VST_INPUT || direction == VST_OUTPUT);
}

static vst_result bus_info(void *self, int32_t media, int32_t direction, int32_t index,
                           vst_bus_info *info)
{
    if (!is_bus(media, direction, index))
        return VST_INVALID;
    *info = (vst_bus_info){
        .media = media,
        .direction = direction,
        .channels = speaker_count(PLUGIN_OF(self, component)->speakers[direction]),
        .flags = VST_ACTIVE_BY_DEFAULT,
    };
    vst_set_text(info->name, direction == VST_INPUT ? "Input" : "Output");
    return VST_OK;
}

static vst_result activate_bus(void *self, int32_t media, int32_t direction, int32_t index,
                               uint8_t active)
{
    return is_bus(media, direction, index) ? VST_OK : VST_INVALID;
}

/* Pedalboard activates again, mid-stream, whenever its blocks grow. Only deactivation clears. */
static vst_result set_active(void *self, uint8_t active)
{
    if (active)
        plugin_prepare(PLUGIN_OF(self, component));
    else
        pc_engine_reset(PLUGIN_OF(self, component)->engine);
    return VST_OK;
}

static vst_result set_state(void *self, vst_stream *stream)
{
    return state_read(PLUGIN_OF(self, component)->settings, stream);
}

static vst_result get_state(void *self, vst_stream *stream)
{
    return state_write(PLUGIN_OF(self, component)->settings, stream);
}

const vst_component_methods component_methods = {
    {{query, retain, release}, plugin_initialise, plugin_terminate},
    controller_class, set_io_mode, bus_count, bus_info, routing, activate_bus, set_active,
    set_state, get_state,
};
