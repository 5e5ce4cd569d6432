#include "beats.h"

#include <string.h>

#include "fixed.h"
#include "tuning.h"

#define LONGEST_RR 750 /* samples; longer pauses count as this */

uint8_t ecg_rr_code(uint16_t samples) {
    return ecg_byte((int16_t)(ecg_log(samples) - ECG_RR_CODE_ZERO));
}

static uint8_t difference(uint8_t a, uint8_t b) {
    return ecg_centred((int16_t)(a - b));
}

static void time_beat(ecg_beats_t *beats, uint16_t rr, bool conducted) {
    ecg_recent_t *recent = &beats->recent;
    uint8_t *features = beats->features;
    uint8_t code = ecg_rr_code(rr), previous = recent->rr[0];
    uint8_t median = beats->median_rr =
        ecg_ranked(recent->rr, ECG_RECENT_BEATS, ECG_RECENT_BEATS / 2);
    features[ECG_BF_RR] = code;
    features[ECG_BF_RR_TO_MEDIAN] = difference(code, median);
    features[ECG_BF_RR_TO_LONGEST] =
        difference(code, ecg_ranked(recent->rr, ECG_RECENT_BEATS, ECG_RECENT_BEATS - 2));
    features[ECG_BF_RR_TO_MEAN] = difference(code, ecg_rr_code(recent->mean_rr >> 5));
    features[ECG_BF_RR_TO_SINUS] = difference(code, beats->sinus_rr);
    features[ECG_BF_RR_TO_PREVIOUS] = difference(code, previous);
    features[ECG_BF_PREVIOUS_TO_MEDIAN] = difference(previous, median);
    features[ECG_BF_IRREGULARITY] = beats->irregularity;
    features[ECG_BF_PREMATURITY] =
        ecg_ratio(4u * ecg_byte((int16_t)(beats->sinus_rr - code)) + 1u, beats->irregularity + 6u);

    uint8_t change = ecg_apart(code, previous);
    ecg_smooth(&recent->jitter, change, 2);
    if (conducted) {
        /* Rises freely but falls slowly, so that a run of early beats stays early. */
        int16_t error = (int16_t)(code - beats->sinus_rr);
        bool after_early = previous + ECG_EARLY_CODES < beats->sinus_rr;
        beats->sinus_rr +=
            (uint8_t)ecg_step(error, error < -ECG_EARLY_CODES || after_early ? 1 : 4);
        uint8_t steadiest = ecg_apart(code, beats->sinus_rr);
        if (change < steadiest)
            steadiest = change;
        beats->irregularity +=
            (uint8_t)ecg_step((int16_t)(ecg_byte(4 * steadiest) - beats->irregularity), 2);
    }
    ecg_remember(recent->rr, ECG_RECENT_BEATS, code);
    recent->mean_rr +=
        (uint16_t)(((int16_t)(rr << 5) - (int16_t)recent->mean_rr) >> ECG_MEAN_RR_SHIFT);
}

/* How alike two P waves are, whatever their size: 0 opposite, 128 unrelated, 255 equal. */
static uint8_t likeness(const int8_t *a, const int8_t *b) {
    uint16_t together = 1, apart = 1;
    for (uint8_t i = 0; i < ECG_P_POINTS; i++) {
        together += ecg_abs((int16_t)(a[i] + b[i]));
        apart += ecg_abs((int16_t)(a[i] - b[i]));
    }
    return ecg_ratio(together, apart);
}

static void compare_beat(ecg_beats_t *beats, const ecg_shape_t *shape,
                         const ecg_templates_t *templates, bool matched) {
    const ecg_shape_t *dominant = &templates->dominant.shape;
    ecg_recent_t *recent = &beats->recent;
    uint8_t *features = beats->features;
    features[ECG_BF_PREVIOUS_DISTANCE] = features[ECG_BF_DISTANCE_CHANGE];
    memcpy(features, shape->traits, ECG_BF_DISTANCE_CHANGE);
    for (uint8_t i = 0; i < ECG_TRAIT_COUNT; i++)
        features[ECG_BF_DISTANCE_CHANGE + i] = difference(shape->traits[i], dominant->traits[i]);
    features[ECG_BF_RIVAL_DISTANCE] =
        ecg_shape_distance(shape->qrs, templates->rival.shape.qrs, ECG_QRS_POINTS);
    features[ECG_BF_TO_PREVIOUS] = ecg_shape_distance(shape->qrs, beats->qrs, ECG_QRS_POINTS);
    uint8_t p_likeness = likeness(shape->p, dominant->p);
    features[ECG_BF_P_LIKENESS] = difference(p_likeness, recent->p_coherence);
    features[ECG_BF_P_COHERENCE] = recent->p_coherence;
    features[ECG_BF_RECENT_CLUTTER] = recent->clutter;

    ecg_smooth(&recent->distance, features[ECG_BF_DISTANCE], 2);
    ecg_smooth(&recent->to_previous, features[ECG_BF_TO_PREVIOUS], 2);
    ecg_smooth(&recent->clutter, features[ECG_BF_CLUTTER], 2);
    ecg_smooth(&recent->sharpness, features[ECG_BF_SHARPNESS], 2);
    ecg_smooth(&recent->odd_beats, matched ? 0 : UINT8_MAX, 4);
    if (matched) {
        ecg_smooth(&recent->p_coherence, p_likeness, 3);
        ecg_smooth(&recent->p_change, likeness(shape->p, beats->p), 3);
        memcpy(beats->p, shape->p, ECG_P_POINTS);
    }
    memcpy(beats->qrs, shape->qrs, ECG_QRS_POINTS);
}

void ecg_beats_begin(ecg_beats_t *beats, const ecg_beat_t *beat, uint16_t rr, int16_t margin,
                     const ecg_templates_t *templates) {
    ecg_recent_t *recent = &beats->recent;
    bool matched = ecg_templates_match(templates, &beat->shape);
    if (rr > LONGEST_RR)
        rr = LONGEST_RR;
    if (!beats->rr) { /* no interval was known yet */
        recent->mean_rr = (uint16_t)((rr ? rr : ECG_FIRST_INTERVAL) << 5);
        beats->sinus_rr = ecg_rr_code(recent->mean_rr >> 5);
        memset(recent->rr, beats->sinus_rr, ECG_RECENT_BEATS);
        recent->p_coherence = recent->p_change = ECG_FIRST_P_LIKENESS;
    }
    if (rr)
        beats->rr = rr;
    compare_beat(beats, &beat->shape, templates, matched);
    time_beat(beats, rr ? rr : recent->mean_rr >> 5, matched && beats->matched);
    beats->features[ECG_BF_MARGIN] = ecg_centred((int16_t)(margin >> 1));
    beats->matched = matched;
    beats->time = beat->time;
    beats->peak = beat->peak;
    beats->pending = true;
}

void ecg_beats_complete(ecg_beats_t *beats, const ecg_beat_t *next, uint16_t next_rr) {
    uint8_t *features = beats->features;
    uint8_t code = ecg_rr_code(next_rr);
    features[ECG_BF_NEXT_TO_RR] = difference(code, features[ECG_BF_RR]);
    features[ECG_BF_NEXT_TO_MEDIAN] = difference(code, beats->median_rr);
    features[ECG_BF_SPAN_TO_MEDIAN] =
        difference(ecg_rr_code((beats->rr + next_rr) >> 1), beats->median_rr);
    features[ECG_BF_TO_NEXT] = next
                                   ? ecg_shape_distance(next->shape.qrs, beats->qrs, ECG_QRS_POINTS)
                                   : features[ECG_BF_TO_PREVIOUS];
    features[ECG_BF_NEXT_DISTANCE] =
        next ? next->shape.traits[ECG_TRAIT_DISTANCE] : beats->recent.distance;
    beats->pending = false;
}
