#include "af.h"

#include "fixed.h"
#include "tuning.h"

#define RECENT_INTERVALS 12

/* The given quartile of the changes between intervals `lag` apart, among the newest `count`. */
static uint8_t change(const uint8_t *rr, uint8_t count, uint8_t lag, uint8_t quartile) {
    uint8_t changes[ECG_AF_HISTORY];
    count -= lag;
    for (uint8_t i = 0; i < count; i++)
        changes[i] = ecg_apart(rr[i], rr[i + lag]);
    return ecg_ranked(changes, count, (uint8_t)(count * quartile) >> 2);
}

static void count_pairs(const uint8_t *rr, uint8_t count, uint8_t *features) {
    uint16_t pairs = 0, close = 1, repeats = 1;
    for (uint8_t i = 2; i < count; i++)
        for (uint8_t j = 1; j < i; j++) {
            pairs++;
            if (ecg_apart(rr[i], rr[j]) <= ECG_AF_CLOSE_CODES) {
                close++;
                if (ecg_apart(rr[i - 1], rr[j - 1]) <= ECG_AF_CLOSE_CODES)
                    repeats++;
            }
        }
    features[ECG_AF_CLOSE_PAIRS] = ecg_ratio(4 * close, pairs);
    features[ECG_AF_REPEATS] = ecg_ratio(4 * repeats, close);
}

bool ecg_af_push(ecg_af_t *af, uint8_t rr_code, uint8_t *features) {
    const uint8_t *rr = af->rr;
    ecg_remember(af->rr, ECG_AF_HISTORY, rr_code);
    if (af->count < ECG_AF_HISTORY)
        af->count++;
    uint8_t count = af->count;
    af->skip = !af->skip;
    if (af->skip || count < ECG_AF_FEWEST)
        return false;
    features[ECG_AF_INTERVALS] = count;
    features[ECG_AF_RR] = ecg_ranked(rr, count, count >> 1);
    features[ECG_AF_SPREAD] =
        ecg_ranked(rr, count, count - 1 - (count >> 2)) - ecg_ranked(rr, count, count >> 2);
    features[ECG_AF_CHANGE] = change(rr, count, 1, 2);
    features[ECG_AF_LOW_CHANGE] = change(rr, count, 1, 1);
    features[ECG_AF_RECENT_CHANGE] =
        change(rr, count < RECENT_INTERVALS ? count : RECENT_INTERVALS, 1, 2);
    features[ECG_AF_CHANGE_2] = change(rr, count, 2, 2);
    features[ECG_AF_CHANGE_3] = change(rr, count, 3, 2);
    features[ECG_AF_CHANGE_TO_SPREAD] =
        ecg_ratio(features[ECG_AF_CHANGE] + 1u, features[ECG_AF_SPREAD] + 1u);
    count_pairs(rr, count, features);
    return true;
}

void ecg_af_describe_waves(const ecg_recent_t *recent, const ecg_shape_t *dominant,
                           uint8_t *features) {
    uint16_t size = 1;
    for (uint8_t i = 0; i < ECG_P_POINTS; i++)
        size += ecg_abs(dominant->p[i]);
    features[ECG_AF_P_COHERENCE] = recent->p_coherence;
    features[ECG_AF_P_SIZE] = ecg_ratio(size, 64);
    features[ECG_AF_P_CHANGE] = recent->p_change;
    features[ECG_AF_CLUTTER] = recent->clutter;
    features[ECG_AF_ODD_BEATS] = recent->odd_beats;
}

void ecg_af_weigh(ecg_af_t *af, uint8_t probability) {
    af->evidence = ecg_byte((int16_t)(af->evidence + ((probability - ECG_AF_NEUTRAL) >> 2)));
    if (af->evidence > ECG_AF_FULL)
        af->evidence = ECG_AF_FULL;
    if (af->evidence >= ECG_AF_ENOUGH)
        af->active = true;
    else if (af->evidence == 0)
        af->active = false;
}
