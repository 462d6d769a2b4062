/* One instance of an effect, apart from any audio: its channel counts, values and data.
 *
 * The Python object, its bridge instance and each running engine hold a reference, so any of
 * them may outlive the rest. Only parameter values change after the settings are first shared,
 * and those are atomic: every function here is safe on any thread.
 */
#ifndef PC_SETTINGS_H
#define PC_SETTINGS_H

#include "effect.h"
#include "weights.h"

#define PC_NAME_SIZE 48

/* A list of these ends with a NULL name. */
typedef struct pc_bundled_model {
    const char *name;
    pc_weights weights;
} pc_bundled_model;

typedef struct pc_settings {
    const pc_effect *effect;
    const pc_bundled_model *models;
    pc_weights data; /* a geometry, a recording or the user's own model */
    char name[PC_NAME_SIZE];
    int outputs_for[PC_MOST_CHANNELS + 1]; /* by input width; 0 where that width is refused */
    double lowest_rate;
    int port_count, parameter_count, option_count; /* options follow the parameters */
} pc_settings;

/* The effect's defaults and a copy of `data`, with one reference. NULL for want of memory. */
pc_settings *pc_settings_create(const pc_effect *effect, const pc_bundled_model *models,
                                pc_weights data);
pc_settings *pc_settings_copy(pc_settings *settings); /* which shares nothing with them */
pc_settings *pc_settings_retain(pc_settings *settings);
void pc_settings_release(pc_settings *settings);

/* The index of a parameter or an option, or -1. */
int pc_settings_find(const pc_settings *settings, const char *name);
double pc_settings_get(const pc_settings *settings, int index);

/* Clamps to the parameter's range, and ignores NaN. */
void pc_settings_set(pc_settings *settings, int index, double value);

/* Hosts see each parameter as a position from 0 to 1. */
double pc_parameter_position(const pc_parameter *parameter, double value);
double pc_parameter_value(const pc_parameter *parameter, double position);

/* Sets a position, unless it is a host's single-precision echo of the present value. */
void pc_settings_move(pc_settings *settings, int index, double position);

#endif
