/* How an effect is declared. csrc/effects.c lists them all, for Python and the plugins alike. */
#ifndef PC_EFFECT_H
#define PC_EFFECT_H

#include <stdbool.h>

#define PC_MOST_CHANNELS 32
#define PC_MOST_PARAMETERS 16
#define PC_MOST_WIDTHS 8
#define PC_MOST_PORTS 4
#define PC_LOWEST_RATE 8000
#define PC_HIGHEST_RATE 192000

typedef enum pc_parameter_kind {
    PC_NUMBER, /* glides to each new value */
    PC_GAIN,   /* decibels, silent at the minimum; the engine sees a gliding amplitude */
    PC_SWITCH, /* 0 or 1, and changes at once */
    PC_CHOICE, /* the index of one of `choices` */
} pc_parameter_kind;

typedef struct pc_parameter {
    const char *name; /* as in Python */
    pc_parameter_kind kind;
    double initial, minimum, maximum;
    const char *unit, *about;
    const char *const *choices;
    /* An option is read once, as the engine prepares, so it may change the latency. */
    bool is_option;
} pc_parameter;

typedef struct pc_width {
    int inputs, outputs;
} pc_width;

/* Each list ends at its first empty entry. */
typedef struct pc_effect {
    const char *name;
    struct pc_algorithm (*algorithm)(void);
    /* Of two with the same inputs, the first is the default. An effect whose widths follow from
     * its data lists none, and has no stand-alone plugin. */
    pc_width widths[PC_MOST_WIDTHS + 1];
    const char *ports[PC_MOST_PORTS + 1]; /* further outputs, each as wide as the main one */
    const char *sidechain;                /* a second input */
    double lowest_rate;                   /* if above PC_LOWEST_RATE */
    pc_parameter parameters[PC_MOST_PARAMETERS + 1]; /* options last */
} pc_effect;

extern const pc_effect pc_effects[];

#endif
