/* The emulated modem's UART: rates, echo, command lines and answers. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "modem_parts.h"

#define BAD_LINE_ODDS 20

void modem_init(modem_t *modem, enum modem_model model, uint32_t seed, modem_listener_t listener,
                void *context) {
    memset(modem, 0, sizeof *modem);
    modem->model = model;
    modem->listener = listener;
    modem->context = context;
    modem->random = seed;
    modem->settings = modem->saved = modem_factory_settings;
    modem->phase = MODEM_IDLE;
    modem->start_up_step = UINT8_MAX;
    modem->call = MODEM_CALL_NONE;
}

uint32_t modem_random(modem_t *modem) {
    modem->random = modem->random * 1664525u + 1013904223u;
    return modem->random >> 16;
}

void modem_report(const modem_t *modem, enum modem_report report, const char *number,
                  const char *text) {
    if (modem->listener)
        modem->listener(modem->context, report, number, text);
}

uint32_t modem_baud(const modem_t *modem) {
    return modem->baud;
}

void modem_put(modem_t *modem, uint8_t byte) {
    if (!modem->baud || modem->output_count == MODEM_OUTPUT_SIZE)
        return;
    if (modem_suffers(modem, MODEM_FAULT_BAD_LINE) && modem_random(modem) % BAD_LINE_ODDS == 0)
        byte = 'Z';
    unsigned place = (modem->output_first + modem->output_count++) % MODEM_OUTPUT_SIZE;
    modem->output[place].byte = byte;
    modem->output[place].baud = modem->baud;
}

static void put_text(modem_t *modem, const char *text) {
    while (*text)
        modem_put(modem, (uint8_t)*text++);
}

void modem_announce(modem_t *modem, const char *line) {
    if (modem->phase == MODEM_OFF || modem->phase == MODEM_HUNG)
        return;
    put_text(modem, "\r\n");
    put_text(modem, line);
    put_text(modem, "\r\n");
}

void modem_answer(modem_t *modem, const char *format, ...) {
    char line[MODEM_LINE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    size_t used = strlen(modem->answer);
    if (used + strlen(line) + 4 < sizeof modem->answer)
        sprintf(modem->answer + used, "\r\n%s\r\n", line);
}

void modem_conclude(modem_t *modem, int outcome, uint32_t delay_ms) {
    const char *family = outcome >= MODEM_CMS ? "CMS" : "CME";
    if (outcome == MODEM_OK)
        modem_answer(modem, "OK");
    else if (outcome == MODEM_ERROR || (outcome > 0 && !modem->settings.cmee))
        modem_answer(modem, "ERROR");
    else if (outcome > 0 && modem->settings.cmee == 1)
        modem_answer(modem, "+%s ERROR: %d", family, outcome % MODEM_CMS);
    else if (outcome > 0)
        modem_answer(modem, "+%s ERROR: operation failed", family);
    modem->phase = MODEM_WORKING;
    modem->due_ms = modem->now_ms + delay_ms;
}

static void give_answer(modem_t *modem) {
    put_text(modem, modem->answer);
    modem->answer[0] = '\0';
    modem->dial_pending = false;
    modem->phase = modem->next_phase;
    if (modem->settings.baud) /* the answer to AT+IPR still used the old rate */
        modem->baud = modem->settings.baud;
    if (modem->phase == MODEM_TEXT_ENTRY) {
        put_text(modem, "\r\n> ");
        modem_strike(modem, MODEM_ON_PROMPT);
    }
}

void modem_advance(modem_t *modem, uint32_t milliseconds) {
    modem->now_ms += milliseconds;
    modem_strike(modem, MODEM_ON_TIME);
    modem_advance_power(modem);
    if (modem->phase == MODEM_WORKING && modem->now_ms >= modem->due_ms)
        give_answer(modem);
    modem_advance_call(modem);
    modem_advance_sms(modem);
}

static bool same_rate(uint32_t a, uint32_t b) {
    return (a > b ? a - b : b - a) * 25 <= b;
}

static bool echoes(const modem_t *modem) {
    return modem->settings.echo && !modem_suffers(modem, MODEM_FAULT_NO_ECHO) &&
           !(modem->phase == MODEM_TEXT_ENTRY && modem_suffers(modem, MODEM_FAULT_NO_BODY_ECHO));
}

/* Under autobaud, "AT" sets the rate; until then nothing is echoed. */
static void detect_rate(modem_t *modem, uint8_t byte, uint32_t baud) {
    bool lower_case = modem->model == MODEM_MODEL_SIM800L;
    if (modem->line_length && (byte == 'T' || (lower_case && byte == 't'))) {
        modem->baud = baud;
        modem->line[modem->line_length++] = (char)byte;
        for (int i = 0; i < 2 && echoes(modem); i++)
            modem_put(modem, (uint8_t)modem->line[i]);
    } else {
        modem->line[0] = (char)byte;
        modem->line_length = byte == 'A' || (lower_case && byte == 'a');
    }
}

static void take_command_byte(modem_t *modem, uint8_t byte) {
    if (byte == '\r') {
        modem->line[modem->line_length] = '\0';
        modem->line_length = 0;
        modem_run_line(modem, modem->line);
    } else if (byte == '\b' && modem->line_length) {
        modem->line_length--;
    } else if (byte >= ' ' && modem->line_length < MODEM_LINE_SIZE - 1) {
        modem->line[modem->line_length++] = (char)byte;
    }
}

void modem_write(modem_t *modem, uint8_t byte, uint32_t baud) {
    if (modem_suffers(modem, MODEM_FAULT_STALL) ||
        (modem_suffers(modem, MODEM_FAULT_BAD_LINE) && modem_random(modem) % BAD_LINE_ODDS == 0))
        return;
    if (modem->phase == MODEM_WORKING && modem->dial_pending && byte != '\n') {
        modem->answer[0] = '\0';
        modem->call = MODEM_CALL_NONE;
        modem_answer(modem, "NO CARRIER");
        give_answer(modem);
        return;
    }
    if (modem->phase != MODEM_IDLE && modem->phase != MODEM_TEXT_ENTRY)
        return;
    if (!modem->baud) {
        if (modem->phase == MODEM_IDLE) {
            detect_rate(modem, byte, baud);
            return;
        }
        modem->baud = baud;
    }
    if (!same_rate(baud, modem->baud))
        byte = (uint8_t)(modem_random(modem) | 0x80);
    if (echoes(modem) && byte != 0x1A && byte != 0x1B)
        modem_put(modem, byte);
    if (modem->phase == MODEM_TEXT_ENTRY)
        modem_type(modem, byte);
    else
        take_command_byte(modem, byte);
}

int modem_read_raw(modem_t *modem, uint32_t *baud) {
    if (!modem->output_count)
        return -1;
    unsigned place = modem->output_first;
    modem->output_first = (uint16_t)((place + 1) % MODEM_OUTPUT_SIZE);
    modem->output_count--;
    *baud = modem->output[place].baud;
    return modem->output[place].byte;
}

int modem_read(modem_t *modem, uint32_t baud) {
    uint32_t sent_at = 0;
    int byte = modem_read_raw(modem, &sent_at);
    if (byte < 0 || same_rate(sent_at, baud))
        return byte;
    return byte ? (int)((modem_random(modem) & 0xFF) | 0xC0) : 0;
}
