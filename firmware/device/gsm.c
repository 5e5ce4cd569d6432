#include "gsm.h"

#include "gsm_commands.h"
#include "port.h"

#define SIGNAL_UNKNOWN 99

/* A silent modem is probed, then asked at each other rate to change to ours, then probed again,
 * and then switched with PWRKEY. Probing comes first and lasts 9 s, as a module that is still
 * starting would be switched off. */
#define SILENCES_TO_REPORT 3
#define SILENCES_TO_OTHER_RATES 8
#define SILENCES_TO_LAST_PROBES (SILENCES_TO_OTHER_RATES + PORT_MODEM_RATES - 1)
#define SILENCES_TO_POWER_KEY (SILENCES_TO_LAST_PROBES + 3)

/* A module that answers but cannot work is switched off and on too. That takes about 5 minutes
 * with no network, or under 2 with no usable SIM, which it only looks for as it starts. */
#define TROUBLE_LIMIT 250
#define TROUBLE_WITH_SIM 3
#define FAILED_TEXTS_LIMIT 8

/* A round is about a second. */
#define ROUNDS_BETWEEN_CHECKS 30
#define ROUNDS_OF_RINGING 38

#define MAX_SLOT 100
#define NO_CONTACT SETTINGS_CONTACTS

static void begin(gsm_t *gsm, uint8_t step) {
    gsm->step = step;
    gsm->position = 0;
    gsm->wait_ticks = 0;
    gsm->pause_ticks = GSM_PAUSE_TICKS;
}

void gsm_init(gsm_t *gsm, const settings_t *settings) {
    gsm->settings = settings;
    gsm->signal = SIGNAL_UNKNOWN;
    gsm->slot = 1;
}

bool gsm_ready(const gsm_t *gsm) {
    return gsm->step == STEP_IDLE && gsm->network == NETWORK_READY && gsm->call != GSM_CALL_ENDING;
}

void gsm_text(gsm_t *gsm, uint8_t contact) {
    gsm->contact = contact;
    gsm->message.signal = gsm->signal;
    begin(gsm, STEP_ADDRESS);
}

void gsm_call(gsm_t *gsm, uint8_t contact) {
    gsm->contact = gsm->callee = contact;
    gsm->call = GSM_CALL_RINGING;
    gsm->rounds = 0;
    begin(gsm, STEP_DIAL);
}

void gsm_hang_up(gsm_t *gsm) {
    if (gsm->call == GSM_CALL_RINGING)
        gsm->call = GSM_CALL_ENDING;
}

bool gsm_writing(const gsm_t *gsm) {
    return gsm->position && !gsm->wait_ticks;
}

bool gsm_holds_power_key(const gsm_t *gsm) {
    return gsm->step == STEP_POWER_KEY;
}

/* Each function from here to next_step returns the step to take next. */

/* Whatever went wrong, the modem may have restarted and forgotten everything. */
static uint8_t start_over(gsm_t *gsm) {
    gsm->configured = false;
    gsm->silences = 0;
    if (gsm->step == STEP_ADDRESS || gsm->step == STEP_BODY) {
        gsm->news = GSM_NOT_SENT;
        if (++gsm->failed_texts % FAILED_TEXTS_LIMIT == 0)
            return STEP_POWER_KEY;
    } else {
        gsm_hang_up(gsm);
    }
    return STEP_CANCEL_TEXT;
}

static uint8_t after_silence(gsm_t *gsm) {
    uint8_t silences = ++gsm->silences;
    if (silences >= SILENCES_TO_REPORT) {
        gsm->network = NETWORK_NO_MODEM;
        gsm->signal = SIGNAL_UNKNOWN;
    }
    if (silences >= SILENCES_TO_POWER_KEY)
        return STEP_POWER_KEY;
    if (silences >= SILENCES_TO_OTHER_RATES && silences < SILENCES_TO_LAST_PROBES)
        return STEP_ASK_FOR_RATE;
    return silences % 4 ? STEP_PROBE : STEP_CANCEL_TEXT;
}

static uint8_t after_idling(gsm_t *gsm) {
    if (gsm->call == GSM_CALL_ENDING)
        return STEP_HANG_UP;
    if (gsm->network != NETWORK_READY) {
        gsm->trouble += gsm->sim_ready ? 1 : TROUBLE_WITH_SIM;
        return gsm->trouble < TROUBLE_LIMIT ? STEP_ECHO_OFF : STEP_POWER_KEY;
    }
    gsm->trouble = 0;
    gsm->rounds++;
    /* Reading takes every other turn, so that no flood of texts holds up a call or a check. */
    if (gsm->slot <= gsm->last_slot && gsm->rounds % 2)
        return STEP_READ;
    if (gsm->call == GSM_CALL_RINGING) {
        gsm->call_listed = false;
        return STEP_LIST_CALLS;
    }
    if (gsm->rounds < ROUNDS_BETWEEN_CHECKS)
        return STEP_IDLE;
    gsm->rounds = 0;
    if (!gsm->last_slot)
        gsm->last_slot = 1; /* in case a +CMTI was lost */
    return STEP_ECHO_OFF;
}

static uint8_t after_slot(gsm_t *gsm) {
    if (gsm->slot++ >= gsm->last_slot) {
        gsm->slot = 1;
        gsm->last_slot = 0;
    }
    return STEP_IDLE;
}

/* `result` is what ended the present step: REPLY_NONE for a timeout. */
static uint8_t next_step(gsm_t *gsm, uint8_t result) {
    uint8_t step = gsm->step;
    switch (step) {
    case STEP_CANCEL_TEXT:
        return STEP_PROBE;
    case STEP_PROBE:
        if (result == REPLY_OK)
            return STEP_ECHO_OFF;
        /* fall through */
    case STEP_ASK_FOR_RATE:
        return after_silence(gsm);
    case STEP_POWER_KEY:
        gsm->trouble = 0;
        return start_over(gsm);
    case STEP_IDLE:
        return after_idling(gsm);
    case STEP_ADDRESS:
        return result == REPLY_PROMPT ? STEP_BODY : start_over(gsm);
    case STEP_BODY:
        if (result != REPLY_SENT)
            return start_over(gsm);
        gsm->news = GSM_SENT;
        gsm->texts_sent++;
        gsm->failed_texts = 0;
        return STEP_IDLE;
    }
    if (result == REPLY_NONE)
        return start_over(gsm);

    switch (step) {
    case STEP_ECHO_OFF:
        gsm->sim_ready = false;
        break;
    case STEP_SIM:
        if (!gsm->sim_ready) {
            gsm->configured = false;
            if (result != REPLY_OK)
                gsm->network = NETWORK_NO_SIM;
            else if (gsm->network == NETWORK_READY)
                gsm->network = NETWORK_SEARCHING;
            return STEP_IDLE;
        }
        if (gsm->configured)
            return STEP_REGISTRATION;
        gsm->configured = true;
        break;
    case STEP_DIAL:
        if (result != REPLY_OK)
            return start_over(gsm);
        gsm->calls_made++;
        return STEP_IDLE;
    case STEP_LIST_CALLS:
        if (!gsm->call_listed || gsm->rounds >= ROUNDS_OF_RINGING)
            gsm_hang_up(gsm);
        return STEP_IDLE;
    case STEP_HANG_UP:
        gsm->call = GSM_CALL_NONE;
        return STEP_ECHO_OFF; /* a call draws the most current, so a restart is likeliest now */
    case STEP_READ:
        if (result >= REPLY_SMS_OTHER)
            break;
        /* fall through */
    case STEP_DELETE:
        return after_slot(gsm);
    default:
        /* A refusal is no reason to hold up an alarm. Set-up is tried again at the next check. */
        if (result != REPLY_OK)
            gsm->configured = false;
        /* Texts from before the reset must not acknowledge anything; later ones must be read. */
        if (step == STEP_ANNOUNCE_TEXTS && gsm->purged)
            step++;
        if (step == STEP_PURGE && result == REPLY_OK)
            gsm->purged = true;
    }
    return (uint8_t)(step + 1);
}

static void expect_slot(gsm_t *gsm, uint8_t slot) {
    if (slot > gsm->last_slot && slot <= MAX_SLOT)
        gsm->last_slot = slot;
}

static uint8_t registration_state(const gsm_parser_t *parser) {
    /* The unsolicited form lacks the first field. */
    uint8_t state = (uint8_t)parser->fields[parser->commas ? 1 : 0];
    if (state == 1 || state == 5)
        return NETWORK_READY;
    return state == 3 ? NETWORK_DENIED : NETWORK_SEARCHING;
}

/* Learn from a reply, whether or not it was asked for. */
static void take_note(gsm_t *gsm, uint8_t reply) {
    const gsm_parser_t *parser = &gsm->parser;
    switch (reply) {
    case REPLY_NUMBERED_ERROR:
        gsm->error = parser->fields[0];
        break;
    case REPLY_ECHO: /* the one sign of a restart under autobaud */
        gsm->configured = false;
        break;
    case REPLY_SIM_READY:
        gsm->sim_ready = true;
        break;
    case REPLY_NO_SIM:
    case REPLY_SIM_LOCKED:
    case REPLY_REGION_LOCKED:
        gsm->network = (uint8_t)(reply - REPLY_NO_SIM + NETWORK_NO_SIM);
        break;
    case REPLY_REGISTRATION:
        gsm->network = registration_state(parser);
        break;
    case REPLY_SIGNAL:
        gsm->signal = (uint8_t)parser->fields[0];
        break;
    case REPLY_CALL: /* fields: index, 0 for outgoing, 0 for answered */
        if (gsm->call != GSM_CALL_RINGING || parser->commas < GSM_FIELDS || parser->fields[1])
            break;
        gsm->call_listed = true;
        if (!parser->fields[2]) {
            gsm->acknowledged = (uint8_t)(NOTE_ANSWERED_1 + gsm->callee);
            gsm->call = GSM_CALL_ENDING;
        }
        break;
    case REPLY_STORED:
        expect_slot(gsm, (uint8_t)parser->fields[1]);
        break;
    case REPLY_SMS_HEADER:
        expect_slot(gsm, (uint8_t)(gsm->slot + 1)); /* a +CMTI now would pass for its body */
        gsm->sender = 0;
        while (gsm->sender < NO_CONTACT &&
               !gsm_sender_is(parser, gsm->settings->contacts[gsm->sender]))
            gsm->sender++;
        break;
    case REPLY_SMS_ACK:
        if (gsm->sender != NO_CONTACT)
            gsm->acknowledged = (uint8_t)(NOTE_REPLIED_1 + gsm->sender);
        break;
    case REPLY_SMS_STATUS:
        if (gsm->sender != NO_CONTACT)
            gsm->status_wanted |= (uint8_t)(1 << gsm->sender);
        break;
    }
}

static bool ends_step(uint8_t step, uint8_t reply) {
    if (step == STEP_IDLE || step == STEP_POWER_KEY)
        return false;
    if (reply == REPLY_ERROR || reply == REPLY_NUMBERED_ERROR)
        return true;
    if (step == STEP_ADDRESS)
        return reply == REPLY_PROMPT;
    if (step == STEP_BODY)
        return reply == REPLY_SENT;
    return reply == REPLY_OK || (step == STEP_DIAL && reply == REPLY_NO_CALL) ||
           (step == STEP_READ && reply >= REPLY_SMS_OTHER);
}

static void take_reply(gsm_t *gsm, uint8_t reply) {
    if (reply == REPLY_NONE)
        return;
    take_note(gsm, reply);
    if (reply == REPLY_RESTARTED && gsm->step != STEP_POWER_KEY)
        begin(gsm, start_over(gsm));
    else if (gsm->wait_ticks && ends_step(gsm->step, reply))
        begin(gsm, next_step(gsm, reply));
}

void gsm_receive(gsm_t *gsm, uint8_t byte) {
    take_reply(gsm, gsm_parse(&gsm->parser, byte));
}

static void write_command(gsm_t *gsm) {
    char character = gsm_command_char(gsm);
    uint8_t rate = 0;
    if (gsm->step == STEP_ASK_FOR_RATE)
        rate = (uint8_t)(gsm->silences - SILENCES_TO_OTHER_RATES + 1);
    if (character)
        port_modem_write((uint8_t)character, rate);
    /* The wait starts with the last byte, as the answer may come before the next tick. */
    gsm->position++;
    if (character < ' ')
        gsm->wait_ticks = gsm_timeout_ticks(gsm->step);
}

void gsm_tick(gsm_t *gsm) {
    take_reply(gsm, gsm_parser_tick(&gsm->parser));
    if (gsm->pause_ticks) {
        gsm->pause_ticks--;
    } else if (gsm->wait_ticks) {
        if (!--gsm->wait_ticks)
            begin(gsm, next_step(gsm, REPLY_NONE));
    } else if (port_modem_ready()) {
        write_command(gsm);
    }
}
