/* Who is told what, and when (docs/alerts.md). */
#ifndef DEVICE_ALERTS_H
#define DEVICE_ALERTS_H

#include "episodes.h"
#include "gsm.h"

#define ALERTS_TEXTS_PER_WINDOW 5

typedef struct {
    uint8_t contacts; /* how many may be reached */
    uint8_t turn;     /* the contact who gets the next alarm text and the next call */
    uint8_t failures; /* texts in a row */
    uint8_t rounds;   /* of calls to every contact */
    uint8_t text_wait_s, call_wait_s;
    bool calling;
    bool texting; /* the text on its way is ours, and what it says is still true */
    uint8_t activity;
    /* For each contact, how long each recent text still counts, in units of 2 s. */
    uint8_t recent[SETTINGS_CONTACTS][ALERTS_TEXTS_PER_WINDOW];
} alerts_t;

/* What a STATUS or ENDED text tells. */
typedef struct {
    uint8_t condition; /* as in message_t */
    uint8_t heart_rate;
} vitals_t;

/* Act on the modem's news and give it its next job. Call ten times a second, after
 * episodes_review. `alerts` starts zeroed. */
void alerts_review(alerts_t *alerts, episodes_t *episodes, gsm_t *gsm, vitals_t vitals);

void alerts_second(alerts_t *alerts, uint8_t uptime_s);

#endif
