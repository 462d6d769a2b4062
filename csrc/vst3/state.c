/* The state that a host stores for the plugin: "PCST", a version byte, a count byte, and for each
 * parameter its name, padded with zeros to 48 bytes, and its value as a little-endian double.
 *
 * A damaged or newer state changes nothing. Names that the effect does not have are skipped.
 */
#include <math.h>

#include "plugin.h"

#define VERSION 1
#define NAME_BYTES 48

_Static_assert(PC_NAME_SIZE == NAME_BYTES, "stored names have a fixed size");

typedef struct record {
    char name[NAME_BYTES];
    uint8_t value[8];
} record;

typedef struct state {
    char magic[4];
    uint8_t version, count;
    record records[UINT8_MAX];
} state;

vst_result state_write(const pc_settings *settings, int count, vst_stream *stream)
{
    state saved = {{'P', 'C', 'S', 'T'}, VERSION, (uint8_t)count, {{{0}, {0}}}};
    for (int index = 0; index < saved.count; index++) {
        union { double value; uint64_t bits; } both = {pc_settings_get(settings, index)};
        strncpy(saved.records[index].name, settings->effect->parameters[index].name, NAME_BYTES - 1);
        for (int byte = 0; byte < 8; byte++)
            saved.records[index].value[byte] = (uint8_t)(both.bits >> 8 * byte);
    }
    int32_t bytes = (int32_t)(offsetof(state, records) + saved.count * sizeof(record)), done;
    return stream ? (*stream)->write(stream, &saved, bytes, &done) : VST_INVALID;
}

static bool read_all(vst_stream *stream, void *buffer, size_t bytes)
{
    int32_t done = 0;
    return stream && (*stream)->read(stream, buffer, (int32_t)bytes, &done) == VST_OK
        && done == (int32_t)bytes;
}

static double value_of(const record *stored)
{
    union { uint64_t bits; double value; } both = {0};
    for (int byte = 0; byte < 8; byte++)
        both.bits |= (uint64_t)stored->value[byte] << 8 * byte;
    return both.value;
}

vst_result state_read(pc_settings *settings, int count, vst_stream *stream)
{
    state saved;
    if (!read_all(stream, &saved, offsetof(state, records)) || memcmp(saved.magic, "PCST", 4) != 0
        || saved.version != VERSION || !read_all(stream, saved.records, saved.count * sizeof(record)))
        return VST_FALSE;
    for (const record *each = saved.records; each < saved.records + saved.count; each++)
        if (each->name[NAME_BYTES - 1] != 0 || !isfinite(value_of(each)))
            return VST_FALSE;
    for (const record *each = saved.records; each < saved.records + saved.count; each++) {
        int index = pc_settings_find(settings, each->name);
        if (index >= 0 && index < count)
            pc_settings_set(settings, index, value_of(each));
    }
    return VST_OK;
}
