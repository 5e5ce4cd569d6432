/* Builds each beat's features. They are complete once the next beat is known. */
#ifndef ECG_BEATS_H
#define ECG_BEATS_H

#include "feature_order.h"
#include "templates.h"

#define ECG_RECENT_BEATS 8

/* Running measures of the last few beats, which the window and AF features use too. */
typedef struct {
    uint8_t distance;    /* from the dominant QRS */
    uint8_t to_previous; /* distance between neighbours */
    uint8_t clutter;
    uint8_t sharpness;
    uint8_t jitter;               /* change between neighbouring RR codes */
    uint8_t p_coherence;          /* of dominant beats' P waves with the template's */
    uint8_t p_change;             /* between neighbouring P waves, over their size */
    uint8_t odd_beats;            /* share that is not of the dominant shape */
    uint8_t rr[ECG_RECENT_BEATS]; /* codes, newest first */
    uint16_t mean_rr;             /* samples * 32, over about a minute */
} ecg_recent_t;

typedef struct {
    bool pending;  /* `features` waits for the next beat */
    bool matched;  /* the last beat had the dominant shape */
    uint16_t time; /* of the last beat */
    int8_t peak;
    uint16_t rr;          /* samples before the last beat */
    uint8_t median_rr;    /* code */
    uint8_t sinus_rr;     /* code, between dominant beats that are on time */
    uint8_t irregularity; /* usual change between RR codes of dominant beats, times 4 */
    ecg_recent_t recent;
    uint8_t features[ECG_BF_COUNT];
    int8_t qrs[ECG_QRS_POINTS]; /* of the last beat */
    int8_t p[ECG_P_POINTS];
} ecg_beats_t;

/* An interval in samples as a byte: 0 at 192 ms, and 64 more for each doubling. */
uint8_t ecg_rr_code(uint16_t samples);

/* Start the features of `beat`, which came `rr` samples after the last; 0 if that is unknown. */
void ecg_beats_begin(ecg_beats_t *beats, const ecg_beat_t *beat, uint16_t rr, int16_t margin,
                     const ecg_templates_t *templates);

/* Complete the pending features. `next` is NULL if no beat followed. */
void ecg_beats_complete(ecg_beats_t *beats, const ecg_beat_t *next, uint16_t next_rr);

#endif
