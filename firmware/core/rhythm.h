/* Weighs labelled beats and windows over time, into the conditions that alarms are made of. */
#ifndef ECG_RHYTHM_H
#define ECG_RHYTHM_H

#include <stdbool.h>
#include <stdint.h>

#include "events.h"

typedef struct {
    uint8_t heart_rate; /* per minute */
    bool vf, noisy, sustained_vt;
    uint8_t vf_evidence, vt_evidence, noise_evidence;
    uint8_t noise_now;                                 /* the last window's probability of noise */
    uint8_t vt_hold, svt_hold, tachy_hold, brady_hold; /* seconds for which each still counts */
    uint8_t v_run, svt_run, tachy_run, brady_run;      /* beats */
    uint8_t v_doubt;    /* summed doubt that the run's beats are ventricular */
    uint16_t v_samples; /* length of the ventricular run */
    uint16_t rr;        /* the last interval, in samples */
    uint16_t usual_rr;  /* a mean over about four beats, times 4 */
    uint16_t slow_rr;   /* the usual interval before a fast run */
} ecg_rhythm_t;

/* A beat came `rr` samples after the last (0 if unknown), with these class probabilities. */
void ecg_rhythm_beat(ecg_rhythm_t *rhythm, const uint8_t *limits, uint8_t label,
                     const uint8_t *scores, uint16_t rr);

/* A second has passed, and its window has these class probabilities. */
void ecg_rhythm_second(ecg_rhythm_t *rhythm, const uint8_t *scores);

#endif
