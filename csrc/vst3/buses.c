/* Which loudspeakers a host may put on each bus, and the engine's widths that follow.
 *
 * A Pedalboard has one width, so an effect that changes width may also have its wider one on both
 * main buses. The narrower signal then takes the first channels.
 */
#include "plugin.h"

#define MONO ((vst_speakers)1 << 19)
#define SURROUND_7_1 ((vst_speakers)0x63F) /* 5.1 and a pair at the sides */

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
    return channels == 1 ? MONO : channels == 8 ? SURROUND_7_1 : ((vst_speakers)1 << channels) - 1;
}

int bus_count(const plugin *self, int32_t direction)
{
    bool has_sidechain = self->standalone && self->settings->effect->sidechain;
    return direction == VST_INPUT ? 1 + has_sidechain : direction == VST_OUTPUT;
}

int bus_at(const plugin *self, int32_t direction, int32_t index)
{
    return index < 0 || index >= bus_count(self, direction) ? -1 : index ? SIDECHAIN : direction;
}

/* Those of a bridged effect are its Python object's. They end at the first with no inputs. */
static void list_widths(const plugin *self, pc_width widths[PC_MOST_CHANNELS + 1])
{
    const pc_settings *settings = self->settings;
    memset(widths, 0, (PC_MOST_CHANNELS + 1) * sizeof *widths);
    if (self->standalone)
        memcpy(widths, settings->effect->widths, sizeof settings->effect->widths);
    for (int inputs = 1; !self->standalone && inputs <= PC_MOST_CHANNELS; inputs++)
        if (settings->outputs_for[inputs])
            *widths++ = (pc_width){inputs, settings->outputs_for[inputs]};
}

/* The width with the most inputs that these buses carry, bare or padded. Zeros if there is none. */
static pc_width width_on(const plugin *self, const vst_speakers speakers[BUSES])
{
    int inputs = speaker_count(speakers[MAIN_INPUT]), outputs = speaker_count(speakers[MAIN_OUTPUT]);
    pc_width widths[PC_MOST_CHANNELS + 1], best = {0};
    list_widths(self, widths);
    for (const pc_width *width = widths; width->inputs; width++) {
        bool bare = inputs == width->inputs && outputs == width->outputs;
        bool padded = inputs == outputs && inputs == larger(width->inputs, width->outputs);
        if ((bare || padded) && width->inputs > best.inputs)
            best = *width;
    }
    return best;
}

/* A stand-alone plugin starts on stereo, and a bridged one on the widest audio that it takes. */
void buses_start(plugin *self, bool padded)
{
    int inputs = self->standalone ? 2 : PC_MOST_CHANNELS;
    while (inputs && !self->settings->outputs_for[inputs])
        inputs--;
    int outputs = self->settings->outputs_for[inputs];
    if (padded || !self->standalone)
        inputs = outputs = larger(inputs, outputs);
    self->speakers[MAIN_INPUT] = speakers_for(inputs);
    self->speakers[MAIN_OUTPUT] = speakers_for(outputs);
    self->speakers[SIDECHAIN] = speakers_for(bus_count(self, VST_INPUT) == 2 ? 2 : 0);
}

bool buses_arrange(plugin *self, const vst_speakers wanted[BUSES])
{
    /* Six channels that are not 5.1 would have the wrong one taken for the centre. */
    for (int bus = 0; self->standalone && bus < BUSES; bus++)
        if (speaker_count(wanted[bus]) > 2 && wanted[bus] != speakers_for(speaker_count(wanted[bus])))
            return false;
    if (!width_on(self, wanted).inputs || speaker_count(wanted[SIDECHAIN]) > 2)
        return false;
    memcpy(self->speakers, wanted, sizeof self->speakers);
    return true;
}

pc_format buses_format(const plugin *self)
{
    pc_width width = width_on(self, self->speakers);
    return (pc_format){
        .sample_rate = self->sample_rate,
        .channels = width.inputs,
        .out_channels = width.outputs,
        .sidechain_channels = speaker_count(self->speakers[SIDECHAIN]),
    };
}
