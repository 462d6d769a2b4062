/* The LADSPA 1.1 binary interface. The order of fields and the flags' values are fixed by the
 * interface; the names are ours.
 */
#ifndef PC_LADSPA_ABI_H
#define PC_LADSPA_ABI_H

enum { LADSPA_INPUT = 1, LADSPA_OUTPUT = 2, LADSPA_CONTROL = 4, LADSPA_AUDIO = 8 };

enum {
    LADSPA_BOUNDED = 0x3, /* below and above */
    LADSPA_TOGGLED = 0x4,
    LADSPA_LOGARITHMIC = 0x10,
    LADSPA_INTEGER = 0x20,
    /* A default is the lower bound, one to four quarters of the range above it, or 0 or 1. */
    LADSPA_DEFAULT_LOWEST = 0x40,
    LADSPA_DEFAULT_QUARTER = 0x40,
    LADSPA_DEFAULT_0 = 0x200,
    LADSPA_DEFAULT_1 = 0x240,
};

typedef struct ladspa_range {
    int hints;
    float lower, upper;
} ladspa_range;

typedef struct ladspa_class {
    unsigned long id;
    const char *label;
    int properties;
    const char *name, *maker, *copyright;
    unsigned long port_count;
    const int *port_kinds;
    const char *const *port_names;
    const ladspa_range *port_ranges;
    void *own;
    void *(*instantiate)(const struct ladspa_class *kind, unsigned long sample_rate);
    void (*connect)(void *instance, unsigned long port, float *values);
    void (*activate)(void *instance);
    void (*run)(void *instance, unsigned long length);
    void (*run_adding)(void *instance, unsigned long length);
    void (*set_adding_gain)(void *instance, float gain);
    void (*deactivate)(void *instance);
    void (*cleanup)(void *instance);
} ladspa_class;

#endif
