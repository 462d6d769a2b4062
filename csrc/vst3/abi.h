/* The part of the VST3 binary interface that the module uses, declared in C.
 *
 * An object starts with a pointer to its table of methods. The order of methods and fields is
 * fixed by the interface; the names are ours.
 */
#ifndef PC_VST3_ABI_H
#define PC_VST3_ABI_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef int32_t vst_result;
typedef uint8_t vst_id[16];
typedef uint16_t vst_text[128]; /* UTF-16 */
typedef uint64_t vst_speakers;  /* a bit for each channel */

#define VST_BIG(w) (uint8_t)((w) >> 24), (uint8_t)((w) >> 16), (uint8_t)((w) >> 8), (uint8_t)(w)

enum { VST_OK = 0, VST_FALSE = 1 };

#ifdef _WIN32 /* COM's codes and byte order */
#define VST_NO_INTERFACE ((vst_result)0x80004002)
#define VST_INVALID ((vst_result)0x80070057)
#define VST_NOT_IMPLEMENTED ((vst_result)0x80004001)
#define VST_ID(a, b, c, d)                                                          \
    {(uint8_t)(a), (uint8_t)((a) >> 8), (uint8_t)((a) >> 16), (uint8_t)((a) >> 24), \
     (uint8_t)((b) >> 16), (uint8_t)((b) >> 24), (uint8_t)(b), (uint8_t)((b) >> 8), \
     VST_BIG(c), VST_BIG(d)}
#else
#define VST_NO_INTERFACE (-1)
#define VST_INVALID 2
#define VST_NOT_IMPLEMENTED 3
#define VST_ID(a, b, c, d) {VST_BIG(a), VST_BIG(b), VST_BIG(c), VST_BIG(d)}
#endif

#define VST_UNKNOWN_ID VST_ID(0x00000000, 0x00000000, 0xC0000000, 0x00000046)
#define VST_PLUGIN_BASE_ID VST_ID(0x22888DDB, 0x156E45AE, 0x8358B348, 0x08190625)
#define VST_FACTORY_ID VST_ID(0x7A4D811C, 0x52114A1F, 0xAED9D2EE, 0x0B43BF9F)
#define VST_FACTORY_2_ID VST_ID(0x0007B650, 0xF24B4C0B, 0xA464EDB9, 0xF00B2ABB)
#define VST_HOST_ID VST_ID(0x58E595CC, 0xDB2D4969, 0x8B6AAF8C, 0x36A664E5)
#define VST_COMPONENT_ID VST_ID(0xE831FF31, 0xF2D54301, 0x928EBBEE, 0x25697802)
#define VST_PROCESSOR_ID VST_ID(0x42043F99, 0xB7DA453C, 0xA569E79D, 0x9AAEC33D)
#define VST_CONTROLLER_ID VST_ID(0xDCD7BBE3, 0x7742448D, 0xA874AACC, 0x979C759E)

#define VST_IS(id, KNOWN) (memcmp(id, (const vst_id)KNOWN, sizeof(vst_id)) == 0)

enum { VST_AUDIO = 0 };                            /* media */
enum { VST_INPUT = 0, VST_OUTPUT = 1 };            /* directions */
enum { VST_FLOAT32 = 0 };                          /* sample formats */
enum { VST_MAIN = 0, VST_AUXILIARY = 1 };          /* types of bus */
enum { VST_ACTIVE_BY_DEFAULT = 1 };                /* flags of a bus */
enum { VST_AUTOMATABLE = 1, VST_LIST = 8 };        /* flags of a parameter */
enum { VST_LATENCY_CHANGED = 8 };                  /* reasons to restart */
#define VST_INFINITE_TAIL UINT32_MAX

static inline void vst_set_text(uint16_t *text, const char *ascii)
{
    int length = 0;
    for (; length < 127 && ascii[length]; length++)
        text[length] = (uint8_t)ascii[length];
    text[length] = 0;
}

typedef struct vst_unknown {
    vst_result (*query)(void *self, const uint8_t *id, void **found);
    uint32_t (*retain)(void *self);
    uint32_t (*release)(void *self);
} vst_unknown;

/* ---- Objects of the host ---- */

typedef const struct vst_stream_methods {
    vst_unknown unknown;
    vst_result (*read)(void *self, void *buffer, int32_t bytes, int32_t *done);
    vst_result (*write)(void *self, void *buffer, int32_t bytes, int32_t *done);
} *vst_stream;

typedef const struct vst_queue_methods {
    vst_unknown unknown;
    uint32_t (*parameter_id)(void *self);
    int32_t (*point_count)(void *self);
    vst_result (*point)(void *self, int32_t index, int32_t *offset, double *position);
} *vst_queue;

typedef const struct vst_changes_methods {
    vst_unknown unknown;
    int32_t (*queue_count)(void *self);
    vst_queue *(*queue)(void *self, int32_t index);
} *vst_changes;

typedef const struct vst_host_methods {
    vst_unknown unknown;
    vst_result (*name)(void *self, uint16_t *name);
} *vst_host;

typedef const struct vst_handler_methods {
    vst_unknown unknown;
    void (*edits[3])(void); /* for plugins with an editor */
    vst_result (*restart)(void *self, int32_t reasons);
} *vst_handler;

/* ---- Records ---- */

typedef struct vst_factory_info {
    char vendor[64], url[256], email[128];
    int32_t flags;
} vst_factory_info;

typedef struct vst_class_info {
    vst_id id;
    int32_t most_instances;
    char category[32], name[64];
} vst_class_info;

typedef struct vst_class_details {
    vst_class_info info;
    uint32_t flags;
    char kinds[128], vendor[64], version[64], interface_version[64];
} vst_class_details;

typedef struct vst_bus_info {
    int32_t media, direction, channels;
    vst_text name;
    int32_t type;
    uint32_t flags;
} vst_bus_info;

typedef struct vst_parameter_info {
    uint32_t id;
    vst_text title, short_title, units;
    int32_t steps;
    double initial_position;
    int32_t unit_id, flags;
} vst_parameter_info;

typedef struct vst_process_setup {
    int32_t mode, sample_format, largest_block;
    double sample_rate;
} vst_process_setup;

typedef struct vst_bus {
    int32_t channels;
    uint64_t silent;
    float **samples;
} vst_bus;

typedef struct vst_block {
    int32_t mode, sample_format, length, input_count, output_count;
    vst_bus *inputs, *outputs;
    vst_changes *changes;
    void *changes_out, *events, *events_out, *context;
} vst_block;

/* ---- Objects of the plugin ---- */

typedef struct vst_factory_methods {
    vst_unknown unknown;
    vst_result (*info)(void *self, vst_factory_info *info);
    int32_t (*class_count)(void *self);
    vst_result (*class_info)(void *self, int32_t index, vst_class_info *info);
    vst_result (*create)(void *self, const uint8_t *class_id, const uint8_t *id, void **made);
    vst_result (*class_details)(void *self, int32_t index, vst_class_details *details);
} vst_factory_methods;

typedef struct vst_plugin_base {
    vst_unknown unknown;
    vst_result (*initialise)(void *self, vst_host *host);
    vst_result (*terminate)(void *self);
} vst_plugin_base;

typedef struct vst_component_methods {
    vst_plugin_base base;
    vst_result (*controller_class)(void *self, uint8_t *id);
    vst_result (*set_io_mode)(void *self, int32_t mode);
    int32_t (*bus_count)(void *self, int32_t media, int32_t direction);
    vst_result (*bus_info)(void *self, int32_t media, int32_t direction, int32_t index,
                           vst_bus_info *info);
    vst_result (*routing)(void *self, void *input, void *output);
    vst_result (*activate_bus)(void *self, int32_t media, int32_t direction, int32_t index,
                               uint8_t active);
    vst_result (*set_active)(void *self, uint8_t active);
    vst_result (*set_state)(void *self, vst_stream *stream);
    vst_result (*get_state)(void *self, vst_stream *stream);
} vst_component_methods;

typedef struct vst_processor_methods {
    vst_unknown unknown;
    vst_result (*set_speakers)(void *self, vst_speakers *inputs, int32_t input_count,
                               vst_speakers *outputs, int32_t output_count);
    vst_result (*get_speakers)(void *self, int32_t direction, int32_t index, vst_speakers *found);
    vst_result (*supports_format)(void *self, int32_t sample_format);
    uint32_t (*latency)(void *self);
    vst_result (*set_up)(void *self, vst_process_setup *setup);
    vst_result (*set_processing)(void *self, uint8_t processing);
    vst_result (*process)(void *self, vst_block *block);
    uint32_t (*tail)(void *self);
} vst_processor_methods;

typedef struct vst_controller_methods {
    vst_plugin_base base;
    vst_result (*set_component_state)(void *self, vst_stream *stream);
    vst_result (*set_state)(void *self, vst_stream *stream);
    vst_result (*get_state)(void *self, vst_stream *stream);
    int32_t (*parameter_count)(void *self);
    vst_result (*parameter_info)(void *self, int32_t index, vst_parameter_info *info);
    vst_result (*to_text)(void *self, uint32_t id, double position, uint16_t *text);
    vst_result (*from_text)(void *self, uint32_t id, uint16_t *text, double *position);
    double (*to_value)(void *self, uint32_t id, double position);
    double (*to_position)(void *self, uint32_t id, double value);
    double (*get_position)(void *self, uint32_t id);
    vst_result (*set_position)(void *self, uint32_t id, double position);
    vst_result (*set_handler)(void *self, vst_handler *handler);
    void *(*create_view)(void *self, const char *name);
} vst_controller_methods;

#endif
