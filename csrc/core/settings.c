#include "settings.h"

#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Pedalboard reads a parameter at this many even steps, and sets it only to one of them. */
#define HOST_STEPS 1000
#define HOST_PRECISION 1e-7 /* hosts keep positions as floats */

typedef struct shared_settings {
    pc_settings settings;
    atomic_int references;
    _Atomic double values[PC_MOST_PARAMETERS];
    uint64_t data[];
} shared_settings;

static shared_settings *shared(const pc_settings *settings) { return (shared_settings *)settings; }

pc_settings *pc_settings_create(const pc_effect *effect, const pc_bundled_model *models,
                                pc_weights data)
{
    shared_settings *made = calloc(1, sizeof *made + data.size);
    if (!made)
        return NULL;
    atomic_init(&made->references, 1);
    if (data.size)
        memcpy(made->data, data.bytes, data.size);
    pc_settings *settings = &made->settings;
    *settings = (pc_settings){.effect = effect, .models = models, .data = {made->data, data.size}};
    snprintf(settings->name, sizeof settings->name, "%s", effect->name);
    settings->lowest_rate = fmax(effect->lowest_rate, PC_LOWEST_RATE);
    for (const pc_width *width = effect->widths; width->inputs; width++)
        if (!settings->outputs_for[width->inputs])
            settings->outputs_for[width->inputs] = width->outputs;
    while (effect->ports[settings->port_count])
        settings->port_count++;
    for (int index = 0; effect->parameters[index].name; index++) {
        atomic_init(&made->values[index], effect->parameters[index].initial);
        if (effect->parameters[index].is_option)
            settings->option_count++;
        else
            settings->parameter_count++;
    }
    return settings;
}

pc_settings *pc_settings_copy(pc_settings *settings)
{
    pc_settings *copy = pc_settings_create(settings->effect, settings->models, settings->data);
    if (!copy)
        return NULL;
    pc_weights data = copy->data;
    *copy = *settings;
    copy->data = data;
    for (int index = 0; index < copy->parameter_count + copy->option_count; index++)
        pc_settings_set(copy, index, pc_settings_get(settings, index));
    return copy;
}

pc_settings *pc_settings_retain(pc_settings *settings)
{
    if (settings)
        atomic_fetch_add(&shared(settings)->references, 1);
    return settings;
}

void pc_settings_release(pc_settings *settings)
{
    if (settings && atomic_fetch_sub(&shared(settings)->references, 1) == 1)
        free(settings);
}

int pc_settings_find(const pc_settings *settings, const char *name)
{
    for (int index = 0; index < settings->parameter_count + settings->option_count; index++)
        if (strcmp(settings->effect->parameters[index].name, name) == 0)
            return index;
    return -1;
}

double pc_settings_get(const pc_settings *settings, int index)
{
    return atomic_load(&shared(settings)->values[index]);
}

void pc_settings_set(pc_settings *settings, int index, double value)
{
    const pc_parameter *parameter = &settings->effect->parameters[index];
    if (isnan(value))
        return;
    value = fmin(fmax(value, parameter->minimum), parameter->maximum);
    atomic_store(&shared(settings)->values[index],
                 parameter->kind >= PC_SWITCH ? round(value) : value);
}

double pc_parameter_position(const pc_parameter *parameter, double value)
{
    double position = (value - parameter->minimum) / (parameter->maximum - parameter->minimum);
    return fmin(fmax(position, 0), 1);
}

/* The number with the fewest digits that lies within `tolerance` of `value`. */
static double roundest(double value, double tolerance)
{
    for (double scale = 1;; scale *= 10) {
        double whole = round(value * scale) / scale, half = round(value * scale * 2) / (scale * 2);
        if (fabs(whole - value) < tolerance)
            return whole + 0.0; /* never -0 */
        if (fabs(half - value) < tolerance)
            return half;
    }
}

double pc_parameter_value(const pc_parameter *parameter, double position)
{
    if (!(position > 0))
        return parameter->minimum;
    if (position >= 1)
        return parameter->maximum;
    if (parameter->kind >= PC_SWITCH)
        return floor(position * (parameter->maximum + 1)); /* equal shares, as VST3 asks */
    double range = parameter->maximum - parameter->minimum, step = round(position * HOST_STEPS);
    if (fabs(position * HOST_STEPS - step) > 1e-3)
        return roundest(parameter->minimum + position * range, HOST_PRECISION * range);
    /* Each of the host's steps stands for a round number, so that asking for 40 gives 40. */
    return roundest(parameter->minimum + step * range / HOST_STEPS, 0.5001 * range / HOST_STEPS);
}

void pc_settings_move(pc_settings *settings, int index, double position)
{
    const pc_parameter *parameter = &settings->effect->parameters[index];
    double present = pc_parameter_position(parameter, pc_settings_get(settings, index));
    if (!isnan(position) && fabs(position - present) > HOST_PRECISION)
        pc_settings_set(settings, index, pc_parameter_value(parameter, position));
}
