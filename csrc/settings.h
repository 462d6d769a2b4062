/* What an effect is, apart from any audio: its algorithm, channel counts, parameters and data.
 *
 * The Python object, its bridge instance and each running engine hold a reference, so any of
 * them may outlive the rest. Only parameter values change after the settings are first shared,
 * and those are atomic: every function here is safe on any thread.
 */
#ifndef PC_SETTINGS_H
#define PC_SETTINGS_H

#include <stdbool.h>
#include <stddef.h>

#define PC_MOST_CHANNELS 32
#define PC_MOST_PARAMETERS 32
#define PC_NAME_SIZE 48

typedef enum pc_parameter_kind {
    PC_NUMBER, /* glides to each new value */
    PC_GAIN,   /* decibels, silent at the minimum; the engine sees a gliding amplitude */
    PC_SWITCH, /* 0 or 1, and changes at once */
} pc_parameter_kind;

typedef struct pc_parameter {
    char name[PC_NAME_SIZE];
    pc_parameter_kind kind;
    double minimum, maximum, initial;
} pc_parameter;

typedef struct pc_settings {
    const struct pc_algorithm *algorithm;
    char name[PC_NAME_SIZE];
    int outputs_for[PC_MOST_CHANNELS + 1]; /* by input width; 0 where that width is refused */
    int port_count;
    double lowest_rate, highest_rate;
    int parameter_count;
    pc_parameter parameters[PC_MOST_PARAMETERS];
    float *data; /* a model, a geometry or a recording, laid out as the algorithm wishes */
    size_t data_size;
} pc_settings;

/* Zeroed settings with one reference and room for `data_size` floats, or NULL. */
pc_settings *pc_settings_create(size_t data_size);
pc_settings *pc_settings_retain(pc_settings *settings);
void pc_settings_release(pc_settings *settings);

/* The index of a parameter, or -1. */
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
