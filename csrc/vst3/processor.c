/* The plugin's audio side: preparation and blocks. */
#include <stdio.h>

#include "plugin.h"

#define LONGEST_FRAME_SECONDS 0.25

PLUGIN_UNKNOWN(processor)

/* A refusal leaves the buses as they were, for the host to read back. */
static vst_result set_speakers(void *self, vst_speakers *inputs, int32_t input_count,
                               vst_speakers *outputs, int32_t output_count)
{
    plugin *owner = PLUGIN_OF(self, processor);
    if (input_count < 1 || input_count > bus_count(owner, VST_INPUT) || output_count != 1
        || !inputs || !outputs)
        return VST_FALSE;
    vst_speakers sidechain = input_count == 2 ? inputs[1] : owner->speakers[SIDECHAIN];
    return buses_arrange(owner, (vst_speakers[]){*inputs, *outputs, sidechain}) ? VST_OK : VST_FALSE;
}

static vst_result get_speakers(void *self, int32_t direction, int32_t index, vst_speakers *found)
{
    int bus = bus_at(PLUGIN_OF(self, processor), direction, index);
    if (bus < 0)
        return VST_INVALID;
    *found = PLUGIN_OF(self, processor)->speakers[bus];
    return VST_OK;
}

static bool same_format(pc_format a, pc_format b)
{
    return a.sample_rate == b.sample_rate && a.channels == b.channels
        && a.out_channels == b.out_channels && a.sidechain_channels == b.sidechain_channels;
}

/* An option may change while audio runs, so a new engine is made ready beside the old one. */
void plugin_prepare(plugin *self)
{
    preparation fresh = {.format = buses_format(self), .status = PC_NO_MEMORY};
    if (self->prepared.status != PC_NO_MEMORY && same_format(fresh.format, self->prepared.format)
        && !pc_engine_is_outdated(self->prepared.engine))
        return;
    if ((fresh.engine = pc_engine_create(self->settings)))
        fresh.status = pc_engine_prepare(fresh.engine, &fresh.format);
    lock(&self->in_use);
    pc_engine *old = self->prepared.engine;
    self->prepared = fresh;
    unlock(&self->in_use);
    pc_engine_destroy(old);
}

void plugin_reset(plugin *self)
{
    lock(&self->in_use);
    if (self->prepared.status == PC_OK)
        pc_engine_reset(self->prepared.engine);
    unlock(&self->in_use);
}

static uint32_t latency(void *self)
{
    const preparation *prepared = &PLUGIN_OF(self, processor)->prepared;
    return prepared->status == PC_OK ? (uint32_t)pc_engine_latency(prepared->engine) : 0;
}

void plugin_follow_options(plugin *self)
{
    if (!self->standalone || !self->prepared.engine || !pc_engine_is_outdated(self->prepared.engine))
        return;
    uint32_t before = latency(&self->processor);
    plugin_prepare(self);
    if (self->handler && latency(&self->processor) != before)
        (*self->handler)->restart(self->handler, VST_LATENCY_CHANGED);
}

/* A background plays on under a silent voice. Any other sound ends within a frame of the latency. */
static uint32_t tail(void *self)
{
    const plugin *owner = PLUGIN_OF(self, processor);
    if (owner->settings->effect->sidechain)
        return VST_INFINITE_TAIL;
    return latency(self) ? latency(self) + (uint32_t)(LONGEST_FRAME_SECONDS * owner->sample_rate) : 0;
}

static vst_result supports_format(void *self, int32_t sample_format)
{
    return sample_format == VST_FLOAT32 ? VST_OK : VST_FALSE;
}

static vst_result set_up(void *self, vst_process_setup *setup)
{
    if (setup->sample_format != VST_FLOAT32)
        return VST_FALSE;
    PLUGIN_OF(self, processor)->sample_rate = setup->sample_rate;
    plugin_prepare(PLUGIN_OF(self, processor));
    return VST_OK;
}

static vst_result set_processing(void *self, uint8_t processing)
{
    if (!processing)
        plugin_reset(PLUGIN_OF(self, processor));
    return VST_OK;
}

/* The engine glides, so only each parameter's last point in the block matters. */
static void take_changes(plugin *self, vst_changes *changes)
{
    for (int32_t index = 0; changes && index < (*changes)->queue_count(changes); index++) {
        vst_queue *queue = (*changes)->queue(changes, index);
        int32_t points = queue ? (*queue)->point_count(queue) : 0, offset;
        double position;
        if (points > 0 && (*queue)->point(queue, points - 1, &offset, &position) == VST_OK)
            plugin_move(self, (*queue)->parameter_id(queue), position);
    }
}

/* Hosts ignore a plugin's error codes, and unexplained silence is worse than one line. */
static void complain(const pc_settings *settings, preparation *prepared)
{
    if (prepared->complained)
        return;
    prepared->complained = true;
    if (prepared->status == PC_BAD_FORMAT)
        fprintf(stderr, "plugincore: %s is silent: it runs at %g to %g Hz, and the host gave it "
                "%d channels at %g Hz\n", settings->name, settings->lowest_rate,
                (double)PC_HIGHEST_RATE, prepared->format.channels, prepared->format.sample_rate);
    else
        fprintf(stderr, "plugincore: %s is silent: %s\n", settings->name,
                prepared->status == PC_REFUSED ? pc_engine_complaint(prepared->engine)
                                               : "it was not set up, or memory ran out");
}

/* A host may leave out a bus that is not in use, its channels, or their buffers. */
static void gather(const vst_bus *buses, int32_t count, int index, float *rows[PC_MOST_CHANNELS])
{
    const vst_bus *bus = buses && index < count && buses[index].samples ? &buses[index] : NULL;
    for (int channel = 0; channel < PC_MOST_CHANNELS; channel++)
        rows[channel] = bus && channel < bus->channels ? bus->samples[channel] : NULL;
}

static vst_result process(void *self, vst_block *block)
{
    plugin *owner = PLUGIN_OF(self, processor);
    take_changes(owner, block->changes);
    if (block->length <= 0)
        return VST_OK;
    if (block->sample_format != VST_FLOAT32)
        return VST_INVALID;

    float *input[PC_MOST_CHANNELS], *sidechain[PC_MOST_CHANNELS], *output[PC_MOST_CHANNELS];
    gather(block->inputs, block->input_count, 0, input);
    gather(atomic_load(&owner->sidechain_active) ? block->inputs : NULL, block->input_count, 1,
           sidechain);
    gather(block->outputs, block->output_count, 0, output);
    int written = 0;
    if (try_lock(&owner->in_use)) { /* or the engine is being exchanged, and starts silent anyway */
        if (owner->prepared.status == PC_OK) {
            pc_engine_process(owner->prepared.engine, (const float *const *)input,
                              (const float *const *)sidechain, output, (size_t)block->length);
            written = owner->prepared.format.out_channels;
        } else {
            complain(owner->settings, &owner->prepared);
        }
        unlock(&owner->in_use);
    }
    for (int channel = written; channel < PC_MOST_CHANNELS; channel++)
        if (output[channel])
            memset(output[channel], 0, (size_t)block->length * sizeof(float));
    if (block->outputs && block->output_count > 0)
        block->outputs->silent = 0;
    return VST_OK;
}

const vst_processor_methods processor_methods = {
    {query, retain, release},
    set_speakers, get_speakers, supports_format, latency, set_up, set_processing, process, tail,
};
