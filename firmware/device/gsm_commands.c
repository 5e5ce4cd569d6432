#include "gsm_commands.h"

#include "flash.h"

#define ESCAPE '\x1B'
#define END_OF_BODY '\x1A'

/* What follows "AT", in the order of enum gsm_step. */
static const char commands[] IN_FLASH = "\0"
                                        "\0"
                                        "+IPR=9600\0"
                                        "\0"
                                        "E0\0"
                                        "+CPIN?\0"
                                        "+IPR=9600\0"
                                        "+CMEE=1\0"
                                        "+CMGF=1\0"
                                        "+CSCS=\"IRA\"\0"
                                        "+CSMP=17,167,0,0\0"
                                        "+CNMI=2,1,0,0,0\0"
                                        "+CMGD=1,4\0"
                                        "+CREG?\0"
                                        "+CSQ\0"
                                        "\0"
                                        "+CMGS=\"\0"
                                        "\0"
                                        "D\0"
                                        "+CLCC\0"
                                        "H\0"
                                        "+CMGR=\0"
                                        "+CMGD=";

/* A little over the manual's limits, in units of 64 ticks. */
#define TIMEOUT_UNIT_TICKS 64
#define SECONDS(s) ((s)*ECG_SAMPLE_RATE / TIMEOUT_UNIT_TICKS + 1)
static const uint8_t timeouts[] IN_FLASH = {
    [STEP_CANCEL_TEXT] = 1,        [STEP_PROBE] = SECONDS(1),
    [STEP_ASK_FOR_RATE] = 1,       [STEP_POWER_KEY] = SECONDS(2),
    [STEP_ECHO_OFF] = SECONDS(3),  [STEP_SIM] = SECONDS(6),
    [STEP_FIX_RATE] = SECONDS(3),  [STEP_NUMBER_ERRORS] = SECONDS(3),
    [STEP_TEXT_MODE] = SECONDS(3), [STEP_ALPHABET] = SECONDS(3),
    [STEP_CODING] = SECONDS(3),    [STEP_ANNOUNCE_TEXTS] = SECONDS(3),
    [STEP_PURGE] = SECONDS(26),    [STEP_REGISTRATION] = SECONDS(3),
    [STEP_SIGNAL] = SECONDS(3),    [STEP_IDLE] = 3,
    [STEP_ADDRESS] = SECONDS(10),  [STEP_BODY] = SECONDS(65),
    [STEP_DIAL] = SECONDS(21),     [STEP_LIST_CALLS] = SECONDS(3),
    [STEP_HANG_UP] = SECONDS(21),  [STEP_READ] = SECONDS(6),
    [STEP_DELETE] = SECONDS(6),
};

uint16_t gsm_timeout_ticks(uint8_t step) {
    return (uint16_t)(FLASH_BYTE(&timeouts[step]) * TIMEOUT_UNIT_TICKS);
}

char gsm_command_char(const gsm_t *gsm) {
    speller_t speller = {gsm->position, 0};
    uint8_t step = gsm->step;
    char last = '\r';
    if (step == STEP_IDLE || step == STEP_POWER_KEY)
        return 0;
    if (step == STEP_CANCEL_TEXT) {
        last = ESCAPE;
    } else if (step == STEP_BODY) {
        message_spell(&speller, &gsm->message, gsm->settings);
        last = END_OF_BODY;
    } else {
        spell_text(&speller, FLASH_TEXT("AT"));
        spell_item(&speller, commands, step);
    }
    if (step == STEP_ADDRESS || step == STEP_DIAL) {
        spell_field(&speller, gsm->settings->contacts[gsm->contact], SETTINGS_NUMBER_SIZE);
        spell_char(&speller, step == STEP_DIAL ? ';' : '"');
    }
    if (step >= STEP_READ)
        spell_number(&speller, gsm->slot);
    spell_char(&speller, last);
    return speller.found;
}
