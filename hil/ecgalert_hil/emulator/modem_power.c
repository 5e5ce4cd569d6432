/* The emulated modem's power, start-up, SIM and registration. */
#include <stdio.h>

#include "modem_parts.h"

#define NOISE_BAUD 115200
#define SIM_READY_MS 4000
#define REGISTERED_MS 10000
#define LEAVE_NETWORK_MS 1700
#define SWITCH_ON_MS 1000
#define REST_MS 800 /* after switching off, before PWRKEY works again */

const modem_settings_t modem_factory_settings = {.echo = 1};

static bool is_sim800l(const modem_t *modem) {
    return modem->model == MODEM_MODEL_SIM800L;
}

void modem_stop(modem_t *modem) {
    if (modem->phase != MODEM_OFF)
        modem_report(modem, MODEM_REPORT_POWER, "", "off");
    modem->phase = MODEM_OFF;
    modem->due_ms = modem->now_ms + REST_MS;
    modem->call = MODEM_CALL_NONE;
    modem->dial_pending = false;
    modem->answer[0] = '\0';
    modem->line_length = 0;
}

void modem_start(modem_t *modem) {
    static const uint8_t noise[] = {0x00, 0x49, 0x49, 0x49, 0x49, 0xFF, 0xFF, 0xFF, 0xFF};
    modem_stop(modem);
    modem_report(modem, MODEM_REPORT_POWER, "", "on");
    modem->output_count = 0;
    modem->baud = NOISE_BAUD;
    for (unsigned i = 0; i < sizeof noise; i++)
        modem_put(modem, noise[i]);
    modem->settings = modem->saved;
    modem->baud = modem->saved.baud;
    modem->phase = MODEM_BOOTING;
    modem->due_ms = modem->now_ms + (is_sim800l(modem) ? 3000 : 2200);
    modem->sim_ready_ms = modem->now_ms + SIM_READY_MS;
    modem->registered_ms = modem->now_ms + REGISTERED_MS;
    modem->start_up_step = 0;
}

void modem_power_key(modem_t *modem, bool held) {
    if (held && !modem->key_held) {
        modem->key_since_ms = modem->now_ms;
        modem->key_spent = modem->phase == MODEM_OFF && modem->now_ms < modem->due_ms;
    }
    modem->key_held = held;
}

static void follow_power_key(modem_t *modem) {
    bool off = modem->phase == MODEM_OFF;
    uint32_t needed_ms = !off && is_sim800l(modem) ? 1500 : SWITCH_ON_MS;
    if (!modem->key_held || modem->key_spent || modem->now_ms - modem->key_since_ms <= needed_ms)
        return;
    modem->key_spent = true;
    if (off && !modem_suffers(modem, MODEM_FAULT_NO_SUPPLY)) {
        modem_start(modem);
    } else if (!off && modem->phase != MODEM_SHUTTING_DOWN) {
        modem->phase = MODEM_SHUTTING_DOWN;
        modem->due_ms = modem->now_ms + LEAVE_NETWORK_MS;
    }
}

static void announce_start_up(modem_t *modem) {
    if (modem->start_up_step == 0 && modem->phase != MODEM_BOOTING) {
        modem_announce(modem, "RDY");
        modem_announce(modem, "+CFUN: 1");
    } else if (modem->start_up_step == 1 && modem->now_ms >= modem->sim_ready_ms) {
        char line[40];
        snprintf(line, sizeof line, "+CPIN: %s", modem_sim_state(modem));
        modem_announce(modem, line);
    } else if (modem->start_up_step == 2 && modem->now_ms >= modem->sim_ready_ms + 3000) {
        if (!modem_sim_error(modem))
            modem_announce(modem, "Call Ready");
        if (!modem_sim_error(modem) && is_sim800l(modem))
            modem_announce(modem, "SMS Ready");
    } else {
        return;
    }
    modem->start_up_step++;
}

static void announce_registration(modem_t *modem) {
    uint8_t registration = (uint8_t)modem_registration(modem);
    if (registration != modem->last_registration && modem->phase != MODEM_BOOTING) {
        char line[16];
        snprintf(line, sizeof line, "+CREG: %d", registration);
        modem_announce(modem, line);
    }
    modem->last_registration = registration;
}

void modem_advance_power(modem_t *modem) {
    follow_power_key(modem);
    if (modem->phase == MODEM_BOOTING && modem->now_ms >= modem->due_ms)
        modem->phase = MODEM_IDLE;
    if (modem->phase == MODEM_SHUTTING_DOWN && modem->now_ms >= modem->due_ms) {
        modem_announce(modem, "NORMAL POWER DOWN");
        modem_stop(modem);
    }
    announce_start_up(modem); /* lost, like all output, while autobaud has no rate */
    if (modem->settings.creg)
        announce_registration(modem);
}

static const struct {
    enum modem_fault fault;
    int error;
    const char *state;
} sim_faults[] = {{MODEM_FAULT_NO_SIM, 10, "NOT INSERTED"},
                  {MODEM_FAULT_SIM_PIN, 11, "SIM PIN"},
                  {MODEM_FAULT_REGION_LOCK, 40, "PH-NET PIN"},
                  {MODEM_FAULT_SIM_NOT_READY, 14, "NOT READY"}};
#define SIM_FAULTS (sizeof sim_faults / sizeof *sim_faults)

int modem_sim_error(const modem_t *modem) {
    for (unsigned i = 0; i < SIM_FAULTS; i++)
        if (modem_suffers(modem, sim_faults[i].fault))
            return sim_faults[i].error;
    return modem->now_ms < modem->sim_ready_ms ? 14 : 0;
}

const char *modem_sim_state(const modem_t *modem) {
    for (unsigned i = 0; i < SIM_FAULTS; i++)
        if (modem_sim_error(modem) == sim_faults[i].error)
            return sim_faults[i].state;
    return "READY";
}

int modem_registration(const modem_t *modem) {
    if (modem->phase == MODEM_OFF || modem_sim_error(modem))
        return 0;
    if (modem->now_ms < modem->registered_ms || modem_suffers(modem, MODEM_FAULT_NO_NETWORK))
        return 2;
    if (modem_suffers(modem, MODEM_FAULT_DENIED))
        return 3;
    return modem_suffers(modem, MODEM_FAULT_ROAMING) ? 5 : 1;
}

bool modem_registered(const modem_t *modem) {
    return modem_registration(modem) == 1 || modem_registration(modem) == 5;
}
