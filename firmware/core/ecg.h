/* The core: samples in; beats, rhythms and alarms out. C99, with no heap and no float. */
#ifndef ECG_H
#define ECG_H

#include "events.h"

enum ecg_classifier {
    ECG_CLASSIFIER_BEAT,
    ECG_CLASSIFIER_WINDOW,
    ECG_CLASSIFIER_AF,
    ECG_CLASSIFIER_COUNT
};

typedef struct {
    const uint8_t *tables[ECG_CLASSIFIER_COUNT]; /* in flash; see classify.h */
    const uint8_t *limits; /* ECG_LIMIT_COUNT bytes in RAM; they may change between samples */
    ecg_listener_t listener;
    void *context;
} ecg_config_t;

typedef struct {
    ecg_config_t config;
    uint8_t state[960];
} ecg_t;

/* Forget the wearer and start again. `config` is copied. */
void ecg_init(ecg_t *ecg, const ecg_config_t *config);

/* Take one sample, in counts of 5 uV, or ECG_NO_SIGNAL. Events reach the listener meanwhile. */
void ecg_push(ecg_t *ecg, int16_t sample);

/* A recording has ended: report the beats that were waiting for their successor. */
void ecg_finish(ecg_t *ecg);

uint8_t ecg_heart_rate(const ecg_t *ecg); /* per minute; 0 when there is none */
uint8_t ecg_rhythm(const ecg_t *ecg);     /* enum ecg_rhythm */
uint16_t ecg_alarms(const ecg_t *ecg);    /* bit k is set while enum ecg_alarm k is active */

#endif
