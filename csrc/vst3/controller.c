/* The plugin's parameters. The settings hold the only copy. */
#include <stdio.h>
#include <stdlib.h>

#include "plugin.h"

PLUGIN_UNKNOWN(controller)

static int index_of(const plugin *self, uint32_t id)
{
    for (int index = 0; index < self->parameter_count; index++)
        if (pc_id_of_name(self->settings->effect->parameters[index].name) == id)
            return index;
    return -1;
}

static pc_settings *settings_of(void *self) { return PLUGIN_OF(self, controller)->settings; }

static const pc_parameter *parameter_of(void *self, uint32_t id)
{
    int index = index_of(PLUGIN_OF(self, controller), id);
    return index < 0 ? NULL : &settings_of(self)->effect->parameters[index];
}

void plugin_move(plugin *self, uint32_t id, double position)
{
    int index = index_of(self, id);
    if (index >= 0)
        pc_settings_move(self->settings, index, position);
}

/* "level_threshold_db" is "Level threshold". Pedalboard joins that and the unit up again. */
void set_title(uint16_t *title, const char *name, const char *unit)
{
    vst_set_text(title, name);
    title[strlen(name) - (*unit ? strlen(unit) + 1 : 0)] = 0;
    title[0] -= 'a' - 'A';
    for (; *title; title++)
        *title = *title == '_' ? ' ' : *title;
}

/* The word for one value of a switch or a choice. */
static const char *word_for(const pc_parameter *parameter, int value)
{
    return parameter->kind == PC_CHOICE ? parameter->choices[value] : value ? "On" : "Off";
}

/* The component has read and written all the state there is. */
static vst_result no_state(void *self, vst_stream *stream) { return VST_OK; }

static int32_t parameter_count(void *self) { return PLUGIN_OF(self, controller)->parameter_count; }

static vst_result parameter_info(void *self, int32_t index, vst_parameter_info *info)
{
    if (index < 0 || index >= parameter_count(self))
        return VST_INVALID;
    const pc_parameter *parameter = &settings_of(self)->effect->parameters[index];
    *info = (vst_parameter_info){
        .id = pc_id_of_name(parameter->name),
        .steps = parameter->kind >= PC_SWITCH ? (int32_t)parameter->maximum : 0,
        .initial_position = pc_parameter_position(parameter, parameter->initial),
        .flags = (parameter->is_option ? 0 : VST_AUTOMATABLE)
               | (parameter->kind == PC_CHOICE ? VST_LIST : 0),
    };
    if (PLUGIN_OF(self, controller)->standalone) {
        set_title(info->title, parameter->name, parameter->unit);
        vst_set_text(info->units, parameter->unit);
    } else {
        vst_set_text(info->title, parameter->name); /* which programs look it up by */
    }
    memcpy(info->short_title, info->title, sizeof info->title);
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
    if (parameter->kind >= PC_SWITCH)
        vst_set_text(text, word_for(parameter, (int)value));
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
    bool known = parameter && end != ascii && value == value;
    for (int step = 0; parameter && parameter->kind >= PC_SWITCH && step <= parameter->maximum; step++)
        if (strcmp(ascii, word_for(parameter, step)) == 0)
            value = step, known = true;
    if (!known)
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
    int index = index_of(PLUGIN_OF(self, controller), id);
    return index < 0 ? 0 : to_position(self, id, pc_settings_get(settings_of(self), index));
}

static vst_result set_position(void *self, uint32_t id, double position)
{
    const pc_parameter *parameter = parameter_of(self, id);
    if (!parameter)
        return VST_INVALID;
    plugin_move(PLUGIN_OF(self, controller), id, position);
    if (parameter->is_option)
        plugin_follow_options(PLUGIN_OF(self, controller));
    return VST_OK;
}

void plugin_set_handler(plugin *self, vst_handler *handler)
{
    if (handler)
        (*handler)->unknown.retain(handler);
    if (self->handler)
        (*self->handler)->unknown.release(self->handler);
    self->handler = handler;
}

static vst_result set_handler(void *self, vst_handler *handler)
{
    plugin_set_handler(PLUGIN_OF(self, controller), handler);
    return VST_OK;
}

static vst_result initialise(void *self, vst_host *host) { return VST_OK; }
static vst_result terminate(void *self) { return set_handler(self, NULL); }
static void *create_view(void *self, const char *name) { return NULL; }

const vst_controller_methods controller_methods = {
    {{query, retain, release}, initialise, terminate},
    no_state, no_state, no_state, parameter_count, parameter_info, to_text, from_text,
    to_value, to_position, get_position, set_position, set_handler, create_view,
};
