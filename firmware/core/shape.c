#include "shape.h"

#include <string.h>

#include "fixed.h"
#include "tuning.h"
#include "wavelet.h"

#define WAVELET_LEVELS 3
#define WAVELET_INPUTS 64 /* the QRS, then zeros to flush it through */

/* Ages in this file count samples, not trace points, so that beats align to 4 ms. */
static int16_t at(const ecg_trace_t *trace, uint8_t age) {
    return (int16_t)((ecg_trace_at(trace, age >> 1) + ecg_trace_at(trace, (age + 1) >> 1)) >> 1);
}

static uint16_t slope(const ecg_trace_t *trace, uint8_t age) {
    return ecg_abs((int16_t)(at(trace, age - 2) - at(trace, age + 2)));
}

/* The centre of mass of the squared slope: steadier than a peak when R and S are of one size. */
static uint8_t middle_age(const ecg_trace_t *trace) {
    uint32_t mass = 1, moment = 0;
    for (uint8_t i = 0; i <= 2 * ECG_MIDDLE_REACH; i += 2) {
        uint16_t size = slope(trace, ECG_QRS_AGE + ECG_MIDDLE_REACH - i);
        moment += mass - 1;
        mass += ((uint32_t)size * size) >> 4;
    }
    return (uint8_t)(ECG_QRS_AGE - ECG_MIDDLE_REACH + (2 * moment + mass / 2) / mass);
}

/* Copy `points` values, `step` samples apart, less the line between the ends. Returns area / 8. */
static uint16_t cut(int16_t *wave, const ecg_trace_t *trace, uint8_t age, uint8_t step,
                    uint8_t points) {
    int16_t first = at(trace, age);
    int16_t rise = (int16_t)(at(trace, (uint8_t)(age - step * (points - 1))) - first);
    int32_t gradient = (int32_t)rise * (int16_t)(4096u / (uint8_t)(points - 1)) * 16;
    int32_t line = 0x8000;
    uint32_t area = 0;
    for (uint8_t i = 0; i < points; i++, age -= step, line += gradient) {
        wave[i] = (int16_t)(at(trace, age) - first - (int16_t)(line >> 16));
        area += ecg_abs(wave[i]);
    }
    return (uint16_t)(area >> 3) + 1u;
}

static int8_t scaled(int16_t value, uint16_t gain) {
    int32_t product = ((int32_t)value * gain + 512) >> 10;
    return (int8_t)(product > 127 ? 127 : product < -127 ? -127 : product);
}

static void scale(int8_t *out, const int16_t *wave, uint8_t points, uint16_t gain) {
    for (uint8_t i = 0; i < points; i++)
        out[i] = scaled(wave[i], gain);
}

uint8_t ecg_shape_distance(const int8_t *a, const int8_t *b, uint8_t points) {
    uint16_t sum = 0;
    for (uint8_t i = 0; i < points; i++)
        sum += ecg_abs((int16_t)(a[i] - b[i]));
    return ecg_byte((int16_t)(sum >> 2));
}

static void measure_bands(ecg_shape_t *shape) {
    ecg_wavelet_t levels[WAVELET_LEVELS];
    uint16_t sums[WAVELET_LEVELS + 1] = {0};
    memset(levels, 0, sizeof levels);
    for (uint8_t i = 0; i < WAVELET_INPUTS; i++) {
        int16_t value = (int16_t)(i < ECG_QRS_POINTS ? shape->qrs[i] * 8 : 0), detail;
        uint8_t level = 0;
        for (; level < WAVELET_LEVELS && ecg_wavelet_push(&levels[level], &value, &detail); level++)
            sums[level] += ecg_abs(detail);
        if (level == WAVELET_LEVELS)
            sums[level] += ecg_abs(value);
    }
    for (uint8_t band = 0; band < 3; band++)
        shape->traits[ECG_TRAIT_D2 + band] = ecg_ratio(sums[band + 1], 256);
}

/* Returns the index of the R peak. */
static uint8_t measure_outline(ecg_shape_t *shape) {
    uint8_t peak = 0, height = 0, steepest = 0;
    for (uint8_t i = 1; i < ECG_QRS_POINTS; i++) {
        uint8_t size = (uint8_t)ecg_abs(shape->qrs[i]);
        uint8_t change = (uint8_t)ecg_abs((int16_t)(shape->qrs[i] - shape->qrs[i - 1]));
        if (size > height) {
            height = size;
            peak = i;
        }
        if (change > steepest)
            steepest = change;
    }
    shape->traits[ECG_TRAIT_WIDTH] = (uint8_t)(127 - height);
    shape->traits[ECG_TRAIT_SHARPNESS] = steepest;
    return peak;
}

static uint8_t clutter(const ecg_trace_t *trace, uint8_t middle) {
    uint16_t sums[2] = {0, 0};
    for (uint8_t i = 0; i < 44; i++) { /* 176 ms each way */
        uint8_t age = (uint8_t)((middle >> 1) - 21 + i);
        int16_t bend = (int16_t)(2 * ecg_trace_at(trace, age) - ecg_trace_at(trace, age - 2) -
                                 ecg_trace_at(trace, age + 2));
        uint16_t size = ecg_abs(bend);
        sums[i >= 12 && i < 32] += size > 2500 ? 2500 : size;
    }
    return ecg_ratio(sums[0], sums[1]);
}

void ecg_shape_measure(ecg_beat_t *beat, const ecg_trace_t *trace, const ecg_shape_t *dominant,
                       uint16_t strength, uint16_t now) {
    ecg_shape_t *shape = &beat->shape;
    uint8_t *traits = shape->traits;
    uint8_t centre = middle_age(trace), middle = centre;
    uint16_t area = 1, gain = 0;
    int16_t wave[ECG_QRS_POINTS];
    /* Try each shift; the last round cuts the best one again. */
    uint16_t best = UINT16_MAX;
    for (int8_t shift = -ECG_ALIGN_REACH; shift <= ECG_ALIGN_REACH + 1; shift++) {
        uint8_t age = shift > ECG_ALIGN_REACH ? middle : (uint8_t)(centre + shift);
        area = cut(wave, trace, age + ECG_QRS_BEFORE, 2, ECG_QRS_POINTS);
        gain = (uint16_t)(ECG_QRS_AREA * 128u) / area;
        scale(shape->qrs, wave, ECG_QRS_POINTS, gain);
        traits[ECG_TRAIT_DISTANCE] = ecg_shape_distance(shape->qrs, dominant->qrs, ECG_QRS_POINTS);
        uint16_t cost = traits[ECG_TRAIT_DISTANCE] + ecg_abs(shift);
        if (cost < best) {
            best = cost;
            middle = age;
        }
    }
    uint8_t peak = measure_outline(shape);
    traits[ECG_TRAIT_P_SIZE] =
        ecg_ratio(8 * cut(wave, trace, middle + ECG_P_BEFORE, 4, ECG_P_POINTS), area);
    scale(shape->p, wave, ECG_P_POINTS, gain > 16383 ? UINT16_MAX : gain * 4u);
    traits[ECG_TRAIT_P_DISTANCE] = ecg_shape_distance(shape->p, dominant->p, ECG_P_POINTS);
    int16_t rest = at(trace, middle + ECG_REST_BEFORE);
    int8_t t_wave = scaled((int16_t)(at(trace, middle - ECG_T_AFTER) - rest), gain);
    traits[ECG_TRAIT_T_WAVE] = ecg_centred(shape->qrs[peak] < 0 ? -t_wave : t_wave);
    traits[ECG_TRAIT_CLUTTER] = clutter(trace, middle);
    traits[ECG_TRAIT_AREA] = (uint8_t)(ecg_log(area) >> 2);
    traits[ECG_TRAIT_STRENGTH] = (uint8_t)(ecg_log(strength) >> 2);
    measure_bands(shape);
    beat->time = (uint16_t)(now - middle - ECG_TRACE_DELAY);
    beat->strength = strength;
    beat->st_level = (int16_t)(at(trace, middle - ECG_ST_AFTER) - rest);
    beat->peak = (int8_t)(2 * peak - ECG_QRS_BEFORE);
}
