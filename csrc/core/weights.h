/* Named tensors, read in place: the bundled models, and whatever data an effect is given.
 *
 * Little-endian. A header of "PCWEIGH1", the model's version and a count (32 bits each) is followed
 * by that many records, and then by their values in row-major order, each from a multiple of 16
 * bytes. plugincore/models/weights.py writes them. Any thread; nothing here keeps state.
 */
#ifndef PC_WEIGHTS_H
#define PC_WEIGHTS_H

#include <stdint.h>

#include "arena.h"

enum { PC_FLOAT32, PC_FLOAT16, PC_TEXT };

typedef struct pc_tensor {
    char name[64];
    uint32_t type, rank, shape[4];
    uint64_t offset; /* from the start of the header */
} pc_tensor;

/* The bytes are aligned to 8, and outlive whatever reads them. Damaged ones hold no tensors. */
typedef struct pc_weights {
    const void *bytes;
    size_t size;
} pc_weights;

/* Unless the weights are of this version, the arena fails with a complaint. */
void pc_weights_expect(pc_weights weights, pc_arena *arena, const char *name, int version);

/* The length of one axis of a tensor, or 0 if there is none such. */
size_t pc_weights_length(pc_weights weights, const char *name, int axis);

/* A tensor of one value, or `otherwise`. */
float pc_weights_number(pc_weights weights, const char *name, float otherwise);

/* The next two check the tensor's shape. If it is wrong, they return NULL, and the arena fails
 * with a complaint. */

/* The `count` values of a float32 tensor, where they lie. */
const float *pc_weights_view(pc_weights weights, pc_arena *arena, const char *name, size_t count);

/* A float32 copy in the arena of the tensor `name` + `suffix`. Its last axis has `columns`, and
 * the others make up `rows`. Zeros pad each row to `stride`. */
float *pc_weights_copy(pc_weights weights, pc_arena *arena, const char *name, const char *suffix,
                       int rows, int columns, int stride);

#endif
