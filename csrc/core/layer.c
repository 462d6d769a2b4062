#include "layer.h"

#include "lanes.h"

/* Six places by two vectors keep twelve sums in registers, enough to fill both multipliers. */
enum { PLACES_AT_ONCE = 6 };

/* `block` is a constant wherever this is inlined, so its loops unroll. */
PC_ALWAYS_INLINE void apply_block(const float *const *taps, int tap_count, int inputs,
                                  const float *weights, const float *bias, int outputs, int first,
                                  int block, float *result)
{
    for (int output = 0; output < outputs; output += 2 * PC_LANES) {
        pc_lanes low[PLACES_AT_ONCE], high[PLACES_AT_ONCE];
        for (int place = 0; place < block; place++) {
            low[place] = pc_load(bias + output);
            high[place] = pc_load(bias + output + PC_LANES);
        }
        const float *row = weights + output;
        for (int tap = 0; tap < tap_count; tap++) {
            const float *values = taps[tap] + first * inputs;
            for (int input = 0; input < inputs; input++, row += outputs) {
                pc_lanes low_weights = pc_load(row), high_weights = pc_load(row + PC_LANES);
                for (int place = 0; place < block; place++) {
                    low[place] += low_weights * values[place * inputs + input];
                    high[place] += high_weights * values[place * inputs + input];
                }
            }
        }
        for (int place = 0; place < block; place++) {
            pc_store(result + (first + place) * outputs + output, low[place]);
            pc_store(result + (first + place) * outputs + output + PC_LANES, high[place]);
        }
    }
}

void pc_layer_apply(const float *const *taps, int tap_count, int inputs, const float *weights,
                    const float *bias, int outputs, int places, float *result)
{
    int first = 0;
    for (; first + PLACES_AT_ONCE <= places; first += PLACES_AT_ONCE) {
        if (inputs == PC_LAYER_GROUP && outputs == PC_LAYER_GROUP) /* most of the work */
            apply_block(taps, tap_count, PC_LAYER_GROUP, weights, bias, PC_LAYER_GROUP, first,
                        PLACES_AT_ONCE, result);
        else
            apply_block(taps, tap_count, inputs, weights, bias, outputs, first, PLACES_AT_ONCE,
                        result);
    }
    for (; first + 2 <= places; first += 2)
        apply_block(taps, tap_count, inputs, weights, bias, outputs, first, 2, result);
    for (; first < places; first++)
        apply_block(taps, tap_count, inputs, weights, bias, outputs, first, 1, result);
}
