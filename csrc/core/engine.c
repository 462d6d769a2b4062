#include "engine.h"

#include <stdio.h>
#include <stdlib.h>

#include "denormals.h"
#include "trap.h"
#include "vector.h"

#define GLIDE_SECONDS 0.04

typedef struct glide {
    pc_control control;
    double override;
    double setting; /* the parameter's value when last read */
    float target;   /* the same as the algorithm sees it */
    int hops_left;
} glide;

struct pc_engine {
    pc_settings *settings;
    pc_algorithm algorithm;
    pc_arena arena;
    void *state;
    pc_hop hop;
    int channels, sidechain_channels, output_count;
    int latency, glide_hops;
    int filled; /* samples of the next hop that have arrived */
    bool running;
    float *input[PC_MOST_CHANNELS], *sidechain[PC_MOST_CHANNELS], *output[PC_MOST_OUTPUTS];
    glide glides[PC_MOST_PARAMETERS];
    double as_prepared[PC_MOST_PARAMETERS];
};

pc_engine *pc_engine_create(pc_settings *settings)
{
    pc_engine *engine = calloc(1, sizeof *engine);
    if (!engine)
        return NULL;
    engine->settings = pc_settings_retain(settings);
    engine->algorithm = settings->effect->algorithm();
    for (int index = 0; index < PC_MOST_PARAMETERS; index++)
        engine->glides[index].override = NAN;
    return engine;
}

void pc_engine_destroy(pc_engine *engine)
{
    if (!engine)
        return;
    pc_arena_free(&engine->arena);
    pc_settings_release(engine->settings);
    free(engine);
}

static int index_of(pc_setup *setup, const char *name)
{
    int index = pc_settings_find(setup->engine->settings, name);
    if (index >= 0)
        return index;
    snprintf(setup->arena->complaint, sizeof setup->arena->complaint, "'%s' is not declared", name);
    setup->arena->failed = true;
    return 0;
}

const pc_control *pc_control_named(pc_setup *setup, const char *name)
{
    return &setup->engine->glides[index_of(setup, name)].control;
}

double pc_option(pc_setup *setup, const char *name)
{
    return setup->engine->as_prepared[index_of(setup, name)];
}

pc_weights pc_model(pc_setup *setup, const char *name, int version)
{
    const pc_bundled_model *model = setup->engine->settings->models;
    while (model->name && strcmp(model->name, name) != 0)
        model++;
    pc_weights_expect(model->weights, setup->arena, name, version);
    return model->weights;
}

static int out_channels(const pc_settings *settings, const pc_format *format)
{
    return format->out_channels ? format->out_channels : settings->outputs_for[format->channels];
}

static bool accepts(const pc_settings *settings, const pc_format *format)
{
    return format->sample_rate >= settings->lowest_rate
        && format->sample_rate <= PC_HIGHEST_RATE
        && format->channels >= 1 && format->channels <= PC_MOST_CHANNELS
        && format->sidechain_channels >= 0 && format->sidechain_channels <= PC_MOST_CHANNELS
        && settings->outputs_for[format->channels] > 0
        && out_channels(settings, format) * (1 + settings->port_count) <= PC_MOST_OUTPUTS;
}

static void take_buffers(pc_arena *arena, float **buffers, int count, int length)
{
    for (int channel = 0; channel < count; channel++)
        buffers[channel] = pc_state(arena, length);
}

pc_status pc_engine_prepare(pc_engine *engine, const pc_format *format)
{
    const pc_settings *settings = engine->settings;
    pc_arena *arena = &engine->arena;
    pc_arena_free(arena);
    for (int index = 0; index < settings->parameter_count + settings->option_count; index++)
        engine->as_prepared[index] = pc_settings_get(settings, index);
    if (!accepts(settings, format))
        return PC_BAD_FORMAT;
    arena->limit = format->memory_limit;
    engine->state = pc_arena_table(arena, 1, engine->algorithm.state_size);
    if (arena->failed)
        return PC_NO_MEMORY;

    pc_setup setup = {
        .sample_rate = format->sample_rate,
        .channels = format->channels,
        .out_channels = out_channels(settings, format),
        .sidechain_channels = format->sidechain_channels,
        .data = settings->data,
        .arena = arena,
        .engine = engine,
    };
    engine->algorithm.prepare(engine->state, &setup);
    if (arena->failed && !arena->complaint[0])
        return PC_NO_MEMORY;
    if (arena->failed || setup.hop <= 0)
        return PC_REFUSED;

    int ports = format->ports ? settings->port_count : 0;
    engine->channels = format->channels;
    engine->sidechain_channels = format->sidechain_channels;
    engine->output_count = setup.out_channels * (1 + ports);
    take_buffers(arena, engine->input, engine->channels, setup.hop);
    take_buffers(arena, engine->sidechain, engine->sidechain_channels, setup.hop);
    take_buffers(arena, engine->output, engine->output_count, setup.hop);
    engine->hop = (pc_hop){
        .length = setup.hop,
        .input = (const float *const *)engine->input,
        .sidechain = engine->sidechain_channels ? (const float *const *)engine->sidechain : NULL,
        .output = engine->output,
        .ports = ports ? engine->output + setup.out_channels : NULL,
    };
    engine->latency = setup.hop + setup.delay;
    engine->glide_hops = (int)ceil(GLIDE_SECONDS * format->sample_rate / setup.hop);
    engine->filled = 0;
    engine->running = false;
    return arena->failed ? PC_NO_MEMORY : PC_OK;
}

const char *pc_engine_complaint(const pc_engine *engine)
{
    return engine->arena.complaint[0] ? engine->arena.complaint : "its data do not fit the audio";
}

bool pc_engine_is_outdated(const pc_engine *engine)
{
    const pc_settings *settings = engine->settings;
    for (int option = 0; option < settings->option_count; option++) {
        int index = settings->parameter_count + option;
        if (engine->as_prepared[index] != pc_settings_get(settings, index))
            return true;
    }
    return false;
}

int pc_engine_latency(const pc_engine *engine) { return engine->latency; }

void pc_engine_reset(pc_engine *engine)
{
    if (engine->running)
        pc_arena_clear(&engine->arena);
    engine->filled = 0;
    engine->running = false;
}

void pc_engine_override(pc_engine *engine, int index, double value)
{
    const pc_parameter *parameter = &engine->settings->effect->parameters[index];
    engine->glides[index].override =
        isnan(value) ? value : fmin(fmax(value, parameter->minimum), parameter->maximum);
}

static float control_value(const pc_parameter *parameter, double setting)
{
    if (parameter->kind != PC_GAIN)
        return (float)setting;
    return setting <= parameter->minimum ? 0.0f : (float)pow(10, setting / 20);
}

static void advance_controls(pc_engine *engine, bool at_once)
{
    for (int index = 0; index < engine->settings->parameter_count; index++) {
        const pc_parameter *parameter = &engine->settings->effect->parameters[index];
        glide *each = &engine->glides[index];
        pc_control *control = &each->control;
        double setting =
            isnan(each->override) ? pc_settings_get(engine->settings, index) : each->override;
        if (at_once || setting != each->setting) {
            each->setting = setting;
            each->target = control_value(parameter, setting);
            each->hops_left = at_once || parameter->kind == PC_SWITCH ? 1 : engine->glide_hops;
        }
        control->previous = at_once ? each->target : control->value;
        if (each->hops_left > 1)
            control->value += (each->target - control->value) / (float)each->hops_left--;
        else
            control->value = each->target;
    }
}

static void copy_clean(pc_in from, pc_out to, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        float finite = fabsf(from[i]) < INFINITY ? from[i] : 0.0f;
        to[i] = pc_clamp(finite, -PC_LOUDEST_SAMPLE, PC_LOUDEST_SAMPLE);
    }
}

static void take_in(const float *const *from, size_t done, float **to, int filled, int channels,
                    size_t count)
{
    for (int channel = 0; channel < channels; channel++)
        if (from && from[channel])
            copy_clean(from[channel] + done, to[channel] + filled, count);
        else
            memset(to[channel] + filled, 0, count * sizeof(float));
}

void pc_engine_process(pc_engine *engine, const float *const *input, const float *const *sidechain,
                       float *const *output, size_t count)
{
    const pc_algorithm *algorithm = &engine->algorithm;
    uint64_t mode = pc_denormals_off();
    pc_forbid_allocation(engine->settings->name);
    if (count && !engine->running) {
        engine->running = true;
        advance_controls(engine, true);
        if (algorithm->reset)
            algorithm->reset(engine->state);
    }
    for (size_t done = 0, run; done < count; done += run) {
        int filled = engine->filled;
        size_t room = (size_t)(engine->hop.length - filled);
        run = count - done < room ? count - done : room;
        take_in(input, done, engine->input, filled, engine->channels, run);
        take_in(sidechain, done, engine->sidechain, filled, engine->sidechain_channels, run);
        for (int channel = 0; output && channel < engine->output_count; channel++)
            if (output[channel])
                memcpy(output[channel] + done, engine->output[channel] + filled, run * sizeof(float));
        engine->filled = run == room ? 0 : filled + (int)run;
        if (run == room) {
            advance_controls(engine, false);
            algorithm->process(engine->state, &engine->hop);
        }
    }
    pc_forbid_allocation(NULL);
    pc_denormals_restore(mode);
}
