/* The library's entry point, and how each effect is described to a host. */
#include <ctype.h>
#include <math.h>
#include <stdatomic.h>
#include <stdio.h>

#include "plugin.h"

#define MOST_VARIANTS 48

/* A default can only lie on a quarter of the range, so the range is widened until it does, as
 * little as may be. The engine clamps what lies outside the true one. */
static ladspa_range range_around_default(const pc_parameter *parameter)
{
    bool logarithmic = parameter->minimum > 0;
    double low = logarithmic ? log(parameter->minimum) : parameter->minimum;
    double high = logarithmic ? log(parameter->maximum) : parameter->maximum;
    double initial = logarithmic ? log(parameter->initial) : parameter->initial;
    double quarter = INFINITY;
    int below = 0;
    for (int count = 1; count <= 3; count++) {
        double needed = fmax((initial - low) / count, (high - initial) / (4 - count));
        if (needed < quarter)
            quarter = needed, below = count;
    }
    low = initial - below * quarter, high = initial + (4 - below) * quarter;
    return (ladspa_range){
        LADSPA_BOUNDED | (logarithmic ? LADSPA_LOGARITHMIC : 0)
            | (LADSPA_DEFAULT_LOWEST + below * LADSPA_DEFAULT_QUARTER),
        fminf((float)(logarithmic ? exp(low) : low), (float)parameter->minimum),
        fmaxf((float)(logarithmic ? exp(high) : high), (float)parameter->maximum),
    };
}

static ladspa_range range_of(const pc_parameter *parameter)
{
    double initial = parameter->initial;
    int start = initial == 0 ? LADSPA_DEFAULT_0
              : initial == 1 ? LADSPA_DEFAULT_1
              : initial == parameter->minimum ? LADSPA_DEFAULT_LOWEST
              : initial == parameter->maximum ? LADSPA_DEFAULT_LOWEST + 4 * LADSPA_DEFAULT_QUARTER
              : 0;
    int shape = parameter->kind == PC_SWITCH ? LADSPA_TOGGLED
              : parameter->kind == PC_CHOICE ? LADSPA_BOUNDED | LADSPA_INTEGER : LADSPA_BOUNDED;
    if (!start)
        return range_around_default(parameter);
    return (ladspa_range){shape | start, (float)parameter->minimum, (float)parameter->maximum};
}

static void add_port(variant *self, int kind, const char *name, const char *ending,
                     ladspa_range range)
{
    unsigned long port = self->described.port_count++;
    snprintf(self->names[port], sizeof self->names[port], "%s%s", name, ending);
    self->port_names[port] = self->names[port];
    self->port_kinds[port] = kind;
    self->port_ranges[port] = range;
}

static void add_channels(variant *self, int direction, const char *name, int count)
{
    static const char *const speakers[WIDEST] = {"_l", "_r", "_c", "_lfe", "_ls", "_rs"};
    static const char *const rear_and_sides[] = {"_lb", "_rb", "_ls", "_rs"};
    for (int channel = 0; channel < count; channel++) {
        const char *ending = count == 1 ? ""
                           : count == 8 && channel >= 4 ? rear_and_sides[channel - 4]
                           : speakers[channel];
        add_port(self, direction | LADSPA_AUDIO, name, ending, (ladspa_range){0});
    }
}

static void to_snake_case(const char *name, char *words)
{
    for (const char *letter = name; *letter; letter++) {
        if (letter != name && isupper(*letter) && islower(letter[1]))
            *words++ = '_';
        *words++ = (char)(*letter | (isupper(*letter) ? 0x20 : 0));
    }
    *words = 0;
}

/* Stereo in and the default width out is the bare name. Hosts store labels, so they stay. */
static void name_variant(variant *self, const pc_width *width)
{
    const pc_width *usual = self->effect->widths;
    while (usual->inputs != width->inputs)
        usual++;
    bool mono = width->inputs == 1, wide = width != usual || width->inputs > 2;
    char words[PC_NAME_SIZE], layout[16] = "", shown[16] = "";
    to_snake_case(self->effect->name, words);
    if (wide) {
        snprintf(layout, sizeof layout, "_%d_1", width->outputs - 1);
        snprintf(shown, sizeof shown, " %d.1", width->outputs - 1);
    }
    snprintf(self->label, sizeof self->label, "%s%s%s", words, mono ? "_mono" : "", layout);
    snprintf(self->name, sizeof self->name, "%s%s%s", self->effect->name, mono ? " mono" : "", shown);
}

static void describe(variant *self, const pc_effect *effect, const pc_width *width)
{
    self->effect = effect;
    self->format = (pc_format){
        .channels = width->inputs,
        .out_channels = width->outputs,
        .sidechain_channels = effect->sidechain ? width->inputs : 0,
    };
    name_variant(self, width);
    self->described = (ladspa_class){
        .id = 0x800000 | (pc_id_of_name(self->label) & 0x7FFFFF), /* far above those given out */
        .label = self->label,
        .name = self->name,
        .maker = "plugincore",
        .copyright = "The plugincore authors",
        .port_kinds = self->port_kinds,
        .port_names = self->port_names,
        .port_ranges = self->port_ranges,
        .instantiate = plugin_create,
        .connect = plugin_connect,
        .activate = plugin_activate,
        .run = plugin_run,
        .cleanup = plugin_destroy,
    };
    add_channels(self, LADSPA_INPUT, "in", width->inputs);
    add_channels(self, LADSPA_INPUT, effect->sidechain, self->format.sidechain_channels);
    add_channels(self, LADSPA_OUTPUT, "out", width->outputs);
    for (const pc_parameter *each = effect->parameters; each->name; each++)
        add_port(self, LADSPA_INPUT | LADSPA_CONTROL, each->name, "", range_of(each));
    add_port(self, LADSPA_OUTPUT | LADSPA_CONTROL, "latency", "", (ladspa_range){0});
}

PC_EXPORT const ladspa_class *ladspa_descriptor(unsigned long index)
{
    static atomic_bool busy;
    static variant variants[MOST_VARIANTS];
    static unsigned long count;
    while (atomic_exchange(&busy, true)) {}
    const pc_effect *effect;
    if (!count)
        for (int number = 0; (effect = pc_standalone_effect(number)); number++)
            for (const pc_width *width = effect->widths; width->inputs; width++)
                if (count < MOST_VARIANTS)
                    describe(&variants[count++], effect, width);
    atomic_store(&busy, false);
    return index < count ? &variants[index].described : NULL;
}
