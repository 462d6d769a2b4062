/* The inner loop of a small convolutional network. Any thread; nothing here keeps state. */
#ifndef PC_LAYER_H
#define PC_LAYER_H

/* A layer's outputs come in multiples of this. */
#define PC_LAYER_GROUP 16

/* result[place][o] = bias[o] + the sum over t and i of taps[t][place][i] * weights[t][i][o] */
void pc_layer_apply(const float *const *taps, int tap_count, int inputs, const float *weights,
                    const float *bias, int outputs, int places, float *result);

#endif
