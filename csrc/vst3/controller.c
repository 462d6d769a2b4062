/* The plugin's parameters, under their Python names. The settings hold the only copy. */
#include <stdio.h>
#include <stdlib.h>

#include "plugin.h"

PLUGIN_UNKNOWN(controller)

uint32_t id_of_name(const char *name)
{
    uint32_t hash = 2166136261u; /* FNV-1a */
    for (; *name; name++)
        hash = (hash ^ (uint8_t)*name) * 16777619u;
    return hash & 0x7FFFFFFF; /* the upper half is the host's */
}

static int index_of(const pc_settings *settings, uint32_t id)
{
    for (int index = 0; index < settings->parameter_count; index++)
        if (id_of_name(settings->effect->parameters[index].name) == id)
            return index;
    return -1;
}

static pc_settings *settings_of(void *self) { return PLUGIN_OF(self, controller)->settings; }

static const pc_parameter *parameter_of(void *self, uint32_t id)
{
    int index = index_of(settings_of(self), id);
    return index < 0 ? NULL : &settings_of(self)->effect->parameters[index];
}

void plugin_move(plugin *self, uint32_t id, double position)
{
    int index = index_of(self->settings, id);
    if (index >= 0)
        pc_settings_move(self->settings, index, position);
}

/* The component has read and written all the state there is. */
static vst_result no_state(void *self, vst_stream *stream) { return VST_OK; }

static int32_t parameter_count(void *self) { return settings_of(self)->parameter_count; }

static vst_result parameter_info(void *self, int32_t index, vst_parameter_info *info)
{
    if (index < 0 || index >= parameter_count(self))
        return VST_INVALID;
    const pc_parameter *parameter = &settings_of(self)->effect->parameters[index];
    /* No units: the name ends in its unit, and Pedalboard would append it a second time. */
    *info = (vst_parameter_info){
        .id = id_of_name(parameter->name),
        .steps = parameter->kind == PC_SWITCH,
        .initial_position = pc_parameter_position(parameter, parameter->initial),
        .flags = VST_AUTOMATABLE,
    };
    vst_set_text(info->title, parameter->name);
    vst_set_text(info->short_title, parameter->name);
    return VST_OK;
}

static vst_result to_text(void *self, uint32_t id, double position, uint16_t *text)
{
    const pc_parameter *parameter = parameter_of(self, id);
    if (!parameter)
        return VST_INVALID;
    double value = pc_parameter_value(parameter, position);
    char number[32];
    snprintf(number, sizeof number, "%.5g", value);
    if (parameter->kind == PC_SWITCH)
        vst_set_text(text, value ? "On" : "Off");
    else
        vst_set_text(text, parameter->kind == PC_GAIN && position <= 0 ? "-inf" : number);
    return VST_OK;
}

static vst_result from_text(void *self, uint32_t id, uint16_t *text, double *position)
{
    const pc_parameter *parameter = parameter_of(self, id);
    char ascii[32] = {0}, *end;
    for (size_t i = 0; i + 1 < sizeof ascii && text[i]; i++)
        ascii[i] = (char)text[i];
    double value = strtod(ascii, &end);
    if (end == ascii && (strcmp(ascii, "On") == 0 || strcmp(ascii, "Off") == 0))
        value = strcmp(ascii, "On") == 0;
    else if (end == ascii || value != value)
        return VST_INVALID;
    if (!parameter)
        return VST_INVALID;
    *position = pc_parameter_position(parameter, value);
    return VST_OK;
}

static double to_value(void *self, uint32_t id, double position)
{
    const pc_parameter *parameter = parameter_of(self, id);
    return parameter ? pc_parameter_value(parameter, position) : 0;
}

static double to_position(void *self, uint32_t id, double value)
{
    const pc_parameter *parameter = parameter_of(self, id);
    return parameter ? pc_parameter_position(parameter, value) : 0;
}

static double get_position(void *self, uint32_t id)
{
    int index = index_of(settings_of(self), id);
    return index < 0 ? 0 : to_position(self, id, pc_settings_get(settings_of(self), index));
}

static vst_result set_position(void *self, uint32_t id, double position)
{
    plugin_move(PLUGIN_OF(self, controller), id, position);
    return VST_OK;
}

static vst_result set_handler(void *self, void *handler) { return VST_OK; }
static void *create_view(void *self, const char *name) { return NULL; }

const vst_controller_methods controller_methods = {
    {{query, retain, release}, plugin_initialise, plugin_terminate},
    no_state, no_state, no_state, parameter_count, parameter_info, to_text, from_text,
    to_value, to_position, get_position, set_position, set_handler, create_view,
};
