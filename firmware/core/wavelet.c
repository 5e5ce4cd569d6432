#include "wavelet.h"

#include <string.h>

/* db4's low-pass over sqrt(2), in Q15, rounded so that it sums to 1 and the high-pass to 0. */
static const int16_t LOW_PASS[ECG_WAVELET_TAPS] = {-246, 762, 715, -4334, -648, 14618, 16563, 5338};

bool ecg_wavelet_push(ecg_wavelet_t *level, int16_t *value, int16_t *detail) {
    int16_t *taps = level->taps;
    level->odd = !level->odd;
    if (level->odd) {
        memmove(taps + 2, taps, (ECG_WAVELET_TAPS - 2) * sizeof *taps);
        taps[1] = *value;
        return false;
    }
    taps[0] = *value;
    int32_t low = 1 << 14, high = 1 << 14;
    for (uint8_t i = 0; i < ECG_WAVELET_TAPS; i++) {
        int16_t tap = taps[i];
        if (!tap) /* most of a beat's are padding */
            continue;
        low += (int32_t)LOW_PASS[i] * tap;
        high += (int32_t)LOW_PASS[ECG_WAVELET_TAPS - 1 - i] * (int16_t)(i & 1 ? tap : -tap);
    }
    *value = (int16_t)((low * 2) >> 16);
    *detail = (int16_t)((high * 2) >> 16);
    return true;
}
