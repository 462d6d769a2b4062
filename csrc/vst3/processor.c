/* The plugin's audio side: channel counts, preparation and blocks. */
#include <stdio.h>

#include "plugin.h"

#define MONO ((vst_speakers)1 << 19)

PLUGIN_UNKNOWN(processor)

static int larger(int a, int b) { return a > b ? a : b; }

int speaker_count(vst_speakers speakers)
{
    int count = 0;
    for (; speakers; speakers &= speakers - 1)
        count++;
    return count;
}

static vst_speakers speakers_for(int channels)
{
    return channels == 1 ? MONO : ((vst_speakers)1 << channels) - 1;
}

/* A Pedalboard has one width, so an effect that changes width runs on the wider of its two. */
vst_speakers widest_speakers(const pc_settings *settings)
{
    int widest = 0;
    for (int channels = 1; channels <= PC_MOST_CHANNELS; channels++)
        if (settings->outputs_for[channels])
            widest = larger(widest, larger(channels, settings->outputs_for[channels]));
    return speakers_for(widest);
}

/* Whether a bus has a width that the effect uses, bare or padded. */
static bool suits(const pc_settings *settings, int direction, vst_speakers speakers)
{
    int width = speaker_count(speakers);
    for (int inputs = 1; inputs <= PC_MOST_CHANNELS; inputs++) {
        int outputs = settings->outputs_for[inputs];
        int bare = direction == VST_INPUT ? inputs : outputs;
        if (outputs && (width == bare || width == larger(inputs, outputs)))
            return true;
    }
    return false;
}

/* The widest input that the buses can carry, or 0. */
static int input_width(const plugin *self)
{
    int room = speaker_count(self->speakers[VST_OUTPUT]);
    int channels = speaker_count(self->speakers[VST_INPUT]);
    const int *outputs_for = self->settings->outputs_for;
    while (channels && (!outputs_for[channels] || outputs_for[channels] > room))
        channels--;
    return channels;
}

/* Hosts change one bus at a time, so each is judged alone. */
static vst_result set_speakers(void *self, vst_speakers *inputs, int32_t input_count,
                               vst_speakers *outputs, int32_t output_count)
{
    plugin *owner = PLUGIN_OF(self, processor);
    if (input_count != 1 || output_count != 1 || !suits(owner->settings, VST_INPUT, *inputs)
        || !suits(owner->settings, VST_OUTPUT, *outputs))
        return VST_FALSE;
    owner->speakers[VST_INPUT] = *inputs;
    owner->speakers[VST_OUTPUT] = *outputs;
    return VST_OK;
}

static vst_result get_speakers(void *self, int32_t direction, int32_t index, vst_speakers *found)
{
    if (index != 0 || (direction != VST_INPUT && direction != VST_OUTPUT))
        return VST_INVALID;
    *found = PLUGIN_OF(self, processor)->speakers[direction];
    return VST_OK;
}

void plugin_prepare(plugin *self)
{
    pc_format format = {.sample_rate = self->sample_rate, .channels = input_width(self)};
    if (format.sample_rate == self->format.sample_rate && format.channels == self->format.channels
        && self->status != PC_NO_MEMORY)
        return;
    self->format = format;
    self->status = pc_engine_prepare(self->engine, &format);
    self->complained = false;
}

static vst_result supports_format(void *self, int32_t sample_format)
{
    return sample_format == VST_FLOAT32 ? VST_OK : VST_FALSE;
}

static uint32_t latency(void *self)
{
    const plugin *owner = PLUGIN_OF(self, processor);
    return owner->status == PC_OK ? (uint32_t)pc_engine_latency(owner->engine) : 0;
}

static vst_result set_up(void *self, vst_process_setup *setup)
{
    PLUGIN_OF(self, processor)->sample_rate = setup->sample_rate;
    plugin_prepare(PLUGIN_OF(self, processor));
    return supports_format(self, setup->sample_format);
}

static vst_result set_processing(void *self, uint8_t processing) { return VST_OK; }
static uint32_t tail(void *self) { return 0; }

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
static void complain(plugin *self)
{
    const pc_settings *settings = self->settings;
    if (self->complained)
        return;
    self->complained = true;
    if (self->status == PC_NO_MEMORY)
        fprintf(stderr, "plugincore: %s is silent for want of memory\n", settings->name);
    else
        fprintf(stderr, "plugincore: %s is silent: it runs at %g to %g Hz, and the host gave it "
                "%d channels at %g Hz\n", settings->name, settings->lowest_rate,
                (double)PC_HIGHEST_RATE, speaker_count(self->speakers[VST_INPUT]), self->sample_rate);
}

static vst_result process(void *self, vst_block *block)
{
    plugin *owner = PLUGIN_OF(self, processor);
    take_changes(owner, block->changes);
    if (block->length <= 0 || block->output_count < 1)
        return VST_OK;

    vst_bus *input = block->inputs, *output = block->outputs;
    int written = owner->settings->outputs_for[owner->format.channels];
    if (owner->status == PC_OK && block->input_count > 0
        && input->channels >= owner->format.channels && output->channels >= written) {
        pc_engine_process(owner->engine, (const float *const *)input->samples, NULL,
                          output->samples, (size_t)block->length);
    } else {
        complain(owner);
        written = 0;
    }
    for (int channel = written; channel < output->channels; channel++)
        memset(output->samples[channel], 0, (size_t)block->length * sizeof(float));
    output->silent = 0;
    return VST_OK;
}

const vst_processor_methods processor_methods = {
    {query, retain, release},
    set_speakers, get_speakers, supports_format, latency, set_up, set_processing, process, tail,
};
