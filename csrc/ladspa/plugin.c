/* One running instance. */
#include "plugin.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct plugin {
    pc_settings *settings;
    pc_engine *engine;
    pc_format format;
    pc_status status;
    float *ports[MOST_PORTS];
    float **sidechain, **outputs, **controls, **latency; /* within the ports */
} plugin;

void *plugin_create(const ladspa_class *described, unsigned long sample_rate)
{
    const variant *kind = (const variant *)described;
    plugin *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->format = kind->format;
    self->format.sample_rate = (double)sample_rate;
    self->sidechain = self->ports + kind->format.channels;
    self->outputs = self->sidechain + kind->format.sidechain_channels;
    self->controls = self->outputs + kind->format.out_channels;
    self->latency = self->ports + described->port_count - 1;
    self->settings = pc_standalone_settings(kind->effect);
    self->engine = self->settings ? pc_engine_create(self->settings) : NULL;
    self->status = self->engine ? pc_engine_prepare(self->engine, &self->format) : PC_NO_MEMORY;
    if (self->status == PC_OK)
        return self;
    if (self->status == PC_BAD_FORMAT)
        fprintf(stderr, "plugincore: %s runs at %g to %g Hz, not %lu; resample the audio\n",
                kind->label, self->settings->lowest_rate, (double)PC_HIGHEST_RATE, sample_rate);
    plugin_destroy(self);
    return NULL;
}

void plugin_destroy(void *instance)
{
    plugin *self = instance;
    pc_engine_destroy(self->engine);
    pc_settings_release(self->settings);
    free(self);
}

void plugin_connect(void *instance, unsigned long port, float *values)
{
    if (port < MOST_PORTS)
        ((plugin *)instance)->ports[port] = values;
}

/* LADSPA has no other thread to prepare on, so an option that changes mid-stream allocates here. */
static void follow_controls(plugin *self)
{
    for (int index = 0; self->controls + index < self->latency; index++) {
        double initial = self->settings->effect->parameters[index].initial;
        double value = self->controls[index] ? *self->controls[index] : initial;
        /* Hosts work a default out from the range, and round on the way. */
        bool is_default = fabs(value - initial) < 1e-5 * fabs(initial);
        pc_settings_set(self->settings, index, is_default ? initial : value);
    }
    if (pc_engine_is_outdated(self->engine))
        self->status = pc_engine_prepare(self->engine, &self->format);
    if (*self->latency)
        **self->latency = self->status == PC_OK ? (float)pc_engine_latency(self->engine) : 0;
}

void plugin_activate(void *instance)
{
    plugin *self = instance;
    follow_controls(self);
    if (self->status == PC_OK)
        pc_engine_reset(self->engine);
}

void plugin_run(void *instance, unsigned long length)
{
    plugin *self = instance;
    follow_controls(self);
    if (self->status == PC_OK)
        pc_engine_process(self->engine, (const float *const *)self->ports,
                          (const float *const *)self->sidechain, self->outputs, length);
    for (float **output = self->outputs; self->status != PC_OK && output < self->controls; output++)
        if (*output)
            memset(*output, 0, length * sizeof(float));
}
