/* Runs any engine with no Python:
 *
 *     run_engine EFFECT RATE CHANNELS OUT_CHANNELS DATA INPUT OUTPUT [NAME VALUE | MODEL @FILE]...
 *
 * The output is the main one and then each port, aligned with the input.
 */
#include <string.h>

#include "engine.h"
#include "files.h"

#define BLOCK 500

static pc_weights read_weights(const char *path)
{
    pc_weights weights;
    weights.bytes = read_file(path, &weights.size);
    return weights;
}

static pc_settings *make_settings(int count, char **words)
{
    static pc_bundled_model models[17];
    const pc_effect *effect = pc_effects;
    while (effect->name && strcmp(effect->name, words[1]) != 0)
        effect++;
    require(effect->name != NULL, "no such effect");
    pc_settings *settings = pc_settings_create(effect, models, read_weights(words[5]));
    settings->outputs_for[atoi(words[3])] = atoi(words[4]);
    for (int word = 8, model = 0; word + 1 < count; word += 2) {
        if (words[word + 1][0] == '@') {
            models[model++] = (pc_bundled_model){words[word], read_weights(words[word + 1] + 1)};
        } else {
            require(pc_settings_find(settings, words[word]) >= 0, words[word]);
            pc_settings_set(settings, pc_settings_find(settings, words[word]), atof(words[word + 1]));
        }
    }
    return settings;
}

int main(int count, char **words)
{
    require(count >= 8, "too few arguments");
    pc_settings *settings = make_settings(count, words);
    pc_engine *engine = pc_engine_create(settings);
    pc_format format = {.sample_rate = atof(words[2]), .channels = atoi(words[3]), .ports = true};
    pc_status status = pc_engine_prepare(engine, &format);
    require(status == PC_OK, pc_engine_complaint(engine));

    size_t bytes;
    const float *input = read_file(words[6], &bytes);
    size_t length = bytes / sizeof(float) / format.channels;
    size_t latency = (size_t)pc_engine_latency(engine), total = length + latency;
    int rows = atoi(words[4]) * (1 + settings->port_count);
    float *output = calloc(rows * total, sizeof(float));
    for (size_t done = 0, block; done < total; done += block) {
        const float *from[PC_MOST_CHANNELS];
        float *to[PC_MOST_OUTPUTS];
        size_t left = (done < length ? length : total) - done;
        block = left < BLOCK ? left : BLOCK;
        for (int row = 0; row < format.channels; row++)
            from[row] = done < length ? input + row * length + done : NULL;
        for (int row = 0; row < rows; row++)
            to[row] = output + row * total + done;
        pc_engine_process(engine, from, NULL, to, block);
    }
    write_rows(words[7], output, rows, total, latency);
    return 0;
}
