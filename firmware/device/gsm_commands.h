/* The steps of the dialogue with the modem: what each one says, and how long it waits. */
#ifndef DEVICE_GSM_COMMANDS_H
#define DEVICE_GSM_COMMANDS_H

#include "gsm.h"

/* Unless the driver says otherwise, a step is followed by the next. */
enum gsm_step {
    /* Find the modem. */
    STEP_CANCEL_TEXT,
    STEP_PROBE,
    STEP_ASK_FOR_RATE, /* at another rate, where no answer can be heard */
    STEP_POWER_KEY,
    /* Check it, and set it up if need be. */
    STEP_ECHO_OFF,
    STEP_SIM,
    STEP_FIX_RATE,
    STEP_NUMBER_ERRORS,
    STEP_TEXT_MODE,
    STEP_ALPHABET,
    STEP_CODING,
    STEP_ANNOUNCE_TEXTS,
    STEP_PURGE,
    STEP_REGISTRATION,
    STEP_SIGNAL,
    STEP_IDLE,
    /* Use it. */
    STEP_ADDRESS,
    STEP_BODY,
    STEP_DIAL,
    STEP_LIST_CALLS,
    STEP_HANG_UP,
    STEP_READ,
    STEP_DELETE
};

/* The character at gsm->position of the present step's command, or 0 after the last. */
char gsm_command_char(const gsm_t *gsm);

uint16_t gsm_timeout_ticks(uint8_t step);

#endif
