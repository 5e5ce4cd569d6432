/* One level of a streaming Daubechies (db4) transform. Chain levels through `approximation`. */
#ifndef ECG_WAVELET_H
#define ECG_WAVELET_H

#include <stdbool.h>
#include <stdint.h>

#define ECG_WAVELET_TAPS 8

typedef struct {
    int16_t taps[ECG_WAVELET_TAPS]; /* newest first; all zero to begin with */
    bool odd;
} ecg_wavelet_t;

/* Take `*value`. Every second call returns true, with the approximation in `*value` and the detail
 * in `*detail`. Both are PyWavelets' coefficients over sqrt(2), so the pass band's gain is 1. */
bool ecg_wavelet_push(ecg_wavelet_t *level, int16_t *value, int16_t *detail);

#endif
