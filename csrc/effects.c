/* Every effect's name, widths, ports and parameters. Hosts store these names, so they stay. */
#include "core/engine.h"

#define OFF -80

#define NUMBER(name, initial, minimum, maximum, unit, about) \
    {name, PC_NUMBER, initial, minimum, maximum, unit, about, NULL, false}
/* A span of 100 dB puts Pedalboard's 1,000 steps on tenths of a decibel. */
#define GAIN(name, initial, about) {name, PC_GAIN, initial, OFF, 20, "dB", about, NULL, false}
#define SWITCH(name, initial, about) {name, PC_SWITCH, initial, 0, 1, "", about, NULL, false}

#define NUMBER_OPTION(name, initial, minimum, maximum, unit, about) \
    {name, PC_NUMBER, initial, minimum, maximum, unit, about, NULL, true}
#define SWITCH_OPTION(name, initial, about) {name, PC_SWITCH, initial, 0, 1, "", about, NULL, true}
/* The first choice is the default. Hosts store a choice by its number. */
#define CHOICE_OPTION(name, about, ...)                                                     \
    {name, PC_CHOICE, 0, 0, sizeof((const char *[]){__VA_ARGS__}) / sizeof(char *) - 1, "", \
     about, (const char *const[]){__VA_ARGS__}, true}

#define VOCAL_LOW_LATENCY \
    SWITCH_OPTION("low_latency", 0, "Lag by at most 45 ms, and separate less cleanly.")
#define ARRAY_AZIMUTH                                  \
    NUMBER("azimuth_degrees", 0, -180, 180, "degrees", \
           "Where to listen: 0 is ahead (+y), and +90 is to the right (+x).")
#define ARRAY_ADAPTATION \
    NUMBER("adaptation_ms", 3000, 100, 10100, "ms", "How long the filter remembers the scene.")

/* Each is defined by the file of its name in pyx/engines. */
pc_algorithm array_separator(void);
pc_algorithm center_extractor(void);
pc_algorithm delay(void);
pc_algorithm limiter(void);
pc_algorithm dialogue_enhancer(void);
pc_algorithm mvdr_beamformer(void);
pc_algorithm pan_separator(void);
pc_algorithm speech_ducker(void);
pc_algorithm surround_upmixer(void);
pc_algorithm vocal_separator(void);

const pc_effect pc_effects[] = {
    {
        .name = "PanSeparator",
        .algorithm = pan_separator,
        .widths = {{2, 2}},
        .ports = {"source", "rest"},
        .parameters = {
            NUMBER("azimuth_degrees", 0, -90, 90, "degrees",
                   "The position, from hard left to hard right."),
            NUMBER("width_degrees", 20, 1, 180, "degrees",
                   "The span at whose edges a source is half kept."),
            GAIN("source_db", 0, "The gain of what lies there."),
            GAIN("rest_db", OFF, "The gain of everything else."),
        },
    },
    {
        .name = "CenterExtractor",
        .algorithm = center_extractor,
        .widths = {{2, 2}},
        .ports = {"center", "sides"},
        .parameters = {
            NUMBER("level_threshold_db", 3, 0.1, 20, "dB",
                   "The level difference at which half is kept."),
            NUMBER("phase_threshold_degrees", 20, 1, 180, "degrees",
                   "The same for the phase difference."),
            GAIN("center_db", 0, "The gain of the centre."),
            GAIN("sides_db", OFF, "The gain of everything else."),
        },
    },
    {
        .name = "VocalSeparator",
        .algorithm = vocal_separator,
        .widths = {{1, 1}, {2, 2}},
        .ports = {"vocals", "accompaniment"},
        .parameters = {
            GAIN("vocals_db", 0, "The gain of the vocals."),
            GAIN("accompaniment_db", OFF, "The gain of everything else."),
            VOCAL_LOW_LATENCY,
        },
    },
    {
        .name = "VocalRemover",
        .algorithm = vocal_separator,
        .widths = {{1, 1}, {2, 2}},
        .ports = {"vocals", "accompaniment"},
        .parameters = {
            GAIN("vocals_db", OFF, "The gain of the vocals."),
            GAIN("accompaniment_db", 0, "The gain of everything else."),
            VOCAL_LOW_LATENCY,
        },
    },
    {
        .name = "DialogueEnhancer",
        .algorithm = dialogue_enhancer,
        .widths = {{1, 1}, {2, 2}, {6, 6}},
        .ports = {"dialogue", "background"},
        .parameters = {
            NUMBER("margin_db", 15, 0, 40, "dB", "How far speech should stand over the background."),
            {"background_db", PC_GAIN, -12, OFF, 0, "dB",
             "The furthest the background may go. Off leaves the speech alone, at all times.",
             NULL, false},
        },
    },
    {
        .name = "SurroundUpmixer",
        .algorithm = surround_upmixer,
        .widths = {{1, 6}, {2, 6}, {1, 8}, {2, 8}},
        .lowest_rate = 16000,
        .parameters = {
            GAIN("surround_db", 0, "Moves sound between the fronts and the surrounds."),
            GAIN("center_db", 0, "Below 0, leaves centred sound in the fronts. Above 0, raises it."),
            GAIN("lfe_db", -10, "The gain of the bass sent to the LFE, which players raise by 10 dB."),
            NUMBER("center_share", 0.25, 0, 1, "",
                   "How much of the centred band joins the voice in the centre."),
            CHOICE_OPTION("method", "How the surrounds are made.", "ambience", "hmm", "passive"),
            SWITCH_OPTION("align", 1, "Whether a late or inverted channel is repaired."),
        },
    },
    {
        .name = "SpeechDucker",
        .algorithm = speech_ducker,
        .widths = {{1, 1}, {2, 2}},
        .sidechain = "background",
        .parameters = {
            NUMBER("margin_db", 12, 0, 40, "dB", "How far the background stays under speech."),
            NUMBER("rise_db", 9, 0, 40, "dB", "How much it comes up in a pause."),
            NUMBER("attack_ms", 150, 20, 2020, "ms", "How long it takes to go down."),
            NUMBER("release_ms", 800, 20, 10020, "ms", "How long it takes to come up."),
            NUMBER("hold_ms", 600, 0, 10000, "ms", "How long it stays down after the last word."),
            SWITCH("loop", 1, "Whether a background that runs out starts again, with a crossfade."),
            NUMBER_OPTION("lookahead_ms", 300, 0, 1000, "ms",
                          "How early the voice is heard. The latency is 20 ms more."),
        },
    },
    {
        .name = "ArraySeparator",
        .algorithm = array_separator,
        .parameters = {
            ARRAY_AZIMUTH,
            ARRAY_ADAPTATION,
            NUMBER("width_degrees", 30, 2, 360, "degrees", "The whole width of the window."),
        },
    },
    {
        .name = "MVDRBeamformer",
        .algorithm = mvdr_beamformer,
        .parameters = {
            ARRAY_AZIMUTH,
            ARRAY_ADAPTATION,
            NUMBER("loading_db", -10, -40, 10, "dB",
                   "Lower gives deeper nulls; higher forgives errors of aim and echoes."),
        },
    },
    {
        .name = "Limiter", /* for a graph's outputs, of any width */
        .algorithm = limiter,
        .parameters = {NUMBER_OPTION("ceiling_db", -1, -60, 0, "dB", "The highest true peak.")},
    },
    {
        .name = "Delay", /* for testing hosts */
        .algorithm = delay,
        .parameters = {GAIN("gain_db", 0, "The level of the output.")},
    },
    {0},
};
