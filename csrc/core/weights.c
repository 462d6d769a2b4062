#include "weights.h"

#include <stdio.h>

#include "vector.h"

typedef struct header {
    char magic[8];
    uint32_t version, count;
    pc_tensor tensors[];
} header;

static const header *header_of(pc_weights weights)
{
    const header *head = weights.bytes;
    bool sound = weights.size >= sizeof *head && memcmp(head->magic, "PCWEIGH1", 8) == 0
        && head->count <= (weights.size - sizeof *head) / sizeof(pc_tensor);
    return sound ? head : NULL;
}

/* A double holds every count that can fit, and cannot overflow on one that does not. */
static double value_count(const pc_tensor *tensor)
{
    double count = 1;
    for (uint32_t axis = 0; axis < tensor->rank; axis++)
        count *= tensor->shape[axis];
    return count;
}

/* A tensor of numbers that lies wholly within the bytes, or NULL. */
static const pc_tensor *find(pc_weights weights, const char *name)
{
    const header *head = header_of(weights);
    for (uint32_t index = 0; head && index < head->count; index++) {
        const pc_tensor *tensor = &head->tensors[index];
        if (strncmp(tensor->name, name, sizeof tensor->name) == 0 && tensor->type <= PC_FLOAT16
            && tensor->rank <= 4 && tensor->offset % 16 == 0 && tensor->offset <= weights.size
            && value_count(tensor) * (4 >> tensor->type) <= (double)(weights.size - tensor->offset))
            return tensor;
    }
    return NULL;
}

static const void *values_of(pc_weights weights, const pc_tensor *tensor)
{
    return (const char *)weights.bytes + tensor->offset;
}

static float value_at(pc_weights weights, const pc_tensor *tensor, size_t index)
{
    if (tensor->type == PC_FLOAT32)
        return ((const float *)values_of(weights, tensor))[index];
    int32_t half = ((const uint16_t *)values_of(weights, tensor))[index], bits = half & 0x7FFF;
    float size = bits < 0x400 ? (float)bits * 0x1p-24f : pc_from_bits((bits << 13) + (112 << 23));
    return half & 0x8000 ? -size : size;
}

static void *refuse(pc_arena *arena, const char *name, const char *fault)
{
    if (!arena->failed)
        snprintf(arena->complaint, sizeof arena->complaint, "'%s' %s", name, fault);
    arena->failed = true;
    return NULL;
}

void pc_weights_expect(pc_weights weights, pc_arena *arena, const char *name, int version)
{
    const header *head = header_of(weights);
    if (!head || head->version != (uint32_t)version)
        refuse(arena, name, head ? "is a model of another version" : "is missing or damaged");
}

size_t pc_weights_length(pc_weights weights, const char *name, int axis)
{
    const pc_tensor *tensor = find(weights, name);
    return tensor && (uint32_t)axis < tensor->rank ? tensor->shape[axis] : 0;
}

float pc_weights_number(pc_weights weights, const char *name, float otherwise)
{
    const pc_tensor *tensor = find(weights, name);
    return tensor && value_count(tensor) == 1 ? value_at(weights, tensor, 0) : otherwise;
}

const float *pc_weights_view(pc_weights weights, pc_arena *arena, const char *name, size_t count)
{
    const pc_tensor *tensor = find(weights, name);
    if (!tensor || tensor->type != PC_FLOAT32 || value_count(tensor) != (double)count)
        return refuse(arena, name, "is missing or has the wrong shape");
    return values_of(weights, tensor);
}

float *pc_weights_copy(pc_weights weights, pc_arena *arena, const char *name, const char *suffix,
                       int rows, int columns, int stride)
{
    char whole_name[64];
    snprintf(whole_name, sizeof whole_name, "%s%s", name, suffix);
    const pc_tensor *tensor = find(weights, whole_name);
    if (!tensor || !tensor->rank || tensor->shape[tensor->rank - 1] != (uint32_t)columns
        || value_count(tensor) != (double)rows * columns)
        return refuse(arena, whole_name, "is missing or has the wrong shape");
    float *table = pc_table(arena, (size_t)rows * stride);
    for (size_t row = 0; table && row < (size_t)rows; row++)
        for (int column = 0; column < columns; column++)
            table[row * stride + column] = value_at(weights, tensor, row * columns + column);
    return table;
}
