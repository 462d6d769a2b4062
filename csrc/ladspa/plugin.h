/* LADSPA fixes a plugin's channel counts, so each width of each effect is a class of its own.
 *
 * Its ports are the inputs, the sidechain's, the outputs, the parameters, and last the latency.
 */
#ifndef PC_LADSPA_PLUGIN_H
#define PC_LADSPA_PLUGIN_H

#include "../standalone.h"
#include "abi.h"

#define WIDEST 8
#define MOST_PORTS (3 * WIDEST + PC_MOST_PARAMETERS + 1)

typedef struct variant {
    ladspa_class described; /* first, so that a pointer to it is one to the variant */
    const pc_effect *effect;
    pc_format format; /* less the rate */
    char label[80], name[80], names[MOST_PORTS][48];
    const char *port_names[MOST_PORTS];
    int port_kinds[MOST_PORTS];
    ladspa_range port_ranges[MOST_PORTS];
} variant;

void *plugin_create(const ladspa_class *kind, unsigned long sample_rate);
void plugin_connect(void *instance, unsigned long port, float *values);
void plugin_activate(void *instance);
void plugin_run(void *instance, unsigned long length); /* on the audio thread */
void plugin_destroy(void *instance);

#endif
