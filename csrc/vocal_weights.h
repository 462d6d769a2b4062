/* The vocal network's weights, in fixed point, in the order that its layers are prepared. */
#ifndef PC_VOCAL_WEIGHTS_H
#define PC_VOCAL_WEIGHTS_H

#include <stdint.h>

#define PC_VOCAL_WEIGHT_STEP (1.0f / 2048)

extern const int16_t pc_vocal_weights[];
extern const int pc_vocal_weight_count;

#endif
