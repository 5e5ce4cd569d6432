/* Turns the modem's bytes into replies. It survives any bytes, and never takes the body of a
 * received SMS for a reply. */
#ifndef DEVICE_GSM_PARSER_H
#define DEVICE_GSM_PARSER_H

#include <stdbool.h>

#include "stored.h"

#define GSM_LINE_SIZE 40 /* up to the sender's number in +CMGR; the rest of a line is dropped */
#define GSM_FIELDS 2

enum gsm_reply {
    REPLY_NONE,
    REPLY_OK,
    REPLY_ERROR,
    REPLY_NUMBERED_ERROR,
    REPLY_NO_CALL, /* BUSY, NO CARRIER and the like */
    REPLY_PROMPT,
    REPLY_SENT,
    REPLY_RESTARTED, /* or powered down */
    REPLY_SIM_READY,
    REPLY_NO_SIM, /* these three are in the order of enum network */
    REPLY_SIM_LOCKED,
    REPLY_REGION_LOCKED,
    REPLY_REGISTRATION,
    REPLY_SIGNAL,
    REPLY_ANSWERED, /* these two list a call of ours */
    REPLY_CALLING,
    REPLY_STORED,
    REPLY_SMS_HEADER,
    REPLY_SMS_OTHER, /* these three come from gsm_parser_tick, when the body has ended */
    REPLY_SMS_ACK,
    REPLY_SMS_STATUS
};

typedef struct {
    uint16_t fields[GSM_FIELDS]; /* the first numbers in the line, split at commas */
    uint8_t commas;
    uint8_t length;
    uint8_t body_ticks; /* while not 0, bytes belong to a received SMS */
    uint8_t body_age;   /* in ticks */
    char line[GSM_LINE_SIZE];
} gsm_parser_t;

/* Returns an enum gsm_reply. The line and its fields stay until the next byte. */
uint8_t gsm_parse(gsm_parser_t *parser, uint8_t byte);

/* Call every tick while body_ticks is not 0. Returns an enum gsm_reply. */
uint8_t gsm_parser_tick(gsm_parser_t *parser);

/* After REPLY_SMS_HEADER: whether it came from `number`, a field of the settings. */
bool gsm_sender_is(const gsm_parser_t *parser, stored_t number);

#endif
