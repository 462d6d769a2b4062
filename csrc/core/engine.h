/* The engine contract. The direct call, the graph and the plugins all drive it.
 *
 * An algorithm says how to process one hop of a size that it chooses. An engine wraps it with
 * all that effects have in common: blocks of any size, bad samples, denormals and gliding
 * parameters. Hops fall on the same samples however the input is cut, so the output does too.
 *
 * An engine is plain C state. It holds no Python object, takes no lock, and allocates only in
 * pc_engine_prepare. One thread drives it at a time; parameters are set, from any thread,
 * through its settings.
 */
#ifndef PC_ENGINE_H
#define PC_ENGINE_H

#include "arena.h"
#include "settings.h"

/* Input beyond this is clipped, so that fourth powers of a spectrum still fit a float. */
#define PC_LOUDEST_SAMPLE 65536.0f
#define PC_MOST_OUTPUTS (2 * PC_MOST_CHANNELS) /* channels of the main output and all ports */

typedef struct pc_engine pc_engine;

/* ---- Writing an algorithm ---- */

/* A parameter during one hop. The two are equal unless it is gliding. */
typedef struct pc_control {
    float previous, value;
} pc_control;

typedef struct pc_setup {
    double sample_rate;
    int channels, out_channels;
    int sidechain_channels; /* 0 when nothing feeds the second input */
    pc_weights data;        /* the settings' data, valid as long as the engine */
    pc_arena *arena;
    pc_engine *engine;

    /* The algorithm's answer. Neither may depend on a parameter. */
    int hop;
    int delay; /* samples by which a hop's output lags that hop's input */
} pc_setup;

/* One hop of each channel. Inputs are finite; no two buffers overlap; every output is written. */
typedef struct pc_hop {
    int length;
    const float *const *input;
    const float *const *sidechain;
    float *const *output;
    float *const *ports; /* [port * out_channels + channel], or NULL when nobody listens */
} pc_hop;

typedef struct pc_algorithm {
    size_t state_size; /* the state starts as zeros */
    /* Takes buffers from the arena and sets `hop` and `delay`. Leaving `hop` at 0 refuses. */
    void (*prepare)(void *state, pc_setup *setup);
    /* Optional. Runs before a stream's first hop, with the arena cleared and the controls set. */
    void (*reset)(void *state);
    void (*process)(void *state, const pc_hop *hop);
} pc_algorithm;

/* For use in `prepare`. A name that is not known makes the preparation fail. */
const pc_control *pc_control_named(pc_setup *setup, const char *name);
double pc_option(pc_setup *setup, const char *name);
pc_weights pc_model(pc_setup *setup, const char *name, int version); /* a bundled one */

/* ---- Driving an engine ---- */

typedef enum pc_status { PC_OK, PC_NO_MEMORY, PC_BAD_FORMAT, PC_REFUSED } pc_status;

typedef struct pc_format {
    double sample_rate;
    int channels, sidechain_channels;
    int out_channels;    /* 0 for the settings' own; else one of the effect's declared widths */
    bool ports;          /* whether the ports follow the main output */
    size_t memory_limit; /* bytes, or 0 */
} pc_format;

/* Keeps a reference to the settings. NULL for want of memory. */
pc_engine *pc_engine_create(pc_settings *settings);
void pc_engine_destroy(pc_engine *engine);

/* Starts afresh in a new format. After a failure the engine may only be prepared or destroyed. */
pc_status pc_engine_prepare(pc_engine *engine, const pc_format *format);

/* After PC_REFUSED, what was wrong. */
const char *pc_engine_complaint(const pc_engine *engine);

/* Whether an option has changed since the engine was last prepared. */
bool pc_engine_is_outdated(const pc_engine *engine);

int pc_engine_latency(const pc_engine *engine);

/* Forgets all audio. Parameters take their values at once when the next stream starts. */
void pc_engine_reset(pc_engine *engine);

/* Makes this engine alone use `value` for a parameter. NaN returns it to the settings. */
void pc_engine_override(pc_engine *engine, int index, double value);

/* `count` samples in, `count` out, late by the latency. Outputs may be the input buffers. A NULL
 * input, whole or of one channel, is silence, as are NaN and infinity; a NULL output is dropped. */
void pc_engine_process(pc_engine *engine, const float *const *input, const float *const *sidechain,
                       float *const *output, size_t count);

#endif
