/* Drives a SIM900A or SIM800L, one byte a tick and without ever waiting (docs/alerts.md). */
#ifndef DEVICE_GSM_H
#define DEVICE_GSM_H

#include "gsm_parser.h"
#include "message.h"
#include "protocol.h"

/* The pause before each command. An idle driver that is offered work this often gets to it ahead
 * of its own housekeeping. */
#define GSM_PAUSE_TICKS 25

/* What has happened since the owner last cleared gsm_t.news, as bits. */
#define GSM_SENT 1
#define GSM_NOT_SENT 2

enum gsm_call {
    GSM_CALL_ENDING, /* first, as a reset may have left a call up */
    GSM_CALL_NONE,
    GSM_CALL_RINGING
};

typedef struct {
    /* For the owner to read. It clears the first three. */
    uint8_t news;
    uint8_t acknowledged;  /* NOTE_ANSWERED_n or NOTE_REPLIED_n */
    uint8_t status_wanted; /* bit n: contact n has texted STATUS */
    uint8_t network, signal, call;
    uint8_t texts_sent, calls_made;
    uint16_t error;

    /* For the owner to set before gsm_text. */
    message_t message;

    uint8_t contact, callee, sender;
    uint8_t step;
    uint8_t position;    /* in the command that is going out */
    uint8_t pause_ticks; /* before it starts */
    uint16_t wait_ticks; /* for its result; 0 until all of it is out */
    uint8_t silences, trouble, failed_texts;
    uint8_t rounds; /* idle seconds since the last check, or polls of a call */
    uint8_t slot, last_slot;
    bool configured, purged, sim_ready, call_listed;
    const settings_t *settings;
    gsm_parser_t parser;
} gsm_t;

/* `gsm` starts zeroed. */
void gsm_init(gsm_t *gsm, const settings_t *settings);
void gsm_tick(gsm_t *gsm);
void gsm_receive(gsm_t *gsm, uint8_t byte);

/* Registered and idle. Only then may a text or a call be started; a text also during a call. */
bool gsm_ready(const gsm_t *gsm);
void gsm_text(gsm_t *gsm, uint8_t contact);
void gsm_call(gsm_t *gsm, uint8_t contact);
void gsm_hang_up(gsm_t *gsm);

/* In the middle of a command, which may quote the settings. */
bool gsm_writing(const gsm_t *gsm);
bool gsm_holds_power_key(const gsm_t *gsm);

#endif
