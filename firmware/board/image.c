/* The model and the built-in settings, which `ecgalert generate` writes. */
#include <avr/pgmspace.h>

#include "../core/ecg.h"
#include "../device/port.h"
#include "../generated/model.h"
#include "../generated/settings.h"

static const uint8_t *const tables[ECG_CLASSIFIER_COUNT] PROGMEM = MODEL_TABLES;
static const uint8_t built_in_settings[SETTINGS_SIZE] PROGMEM = BUILT_IN_SETTINGS;

const uint8_t *port_model_table(uint8_t classifier) {
    return pgm_read_ptr(&tables[classifier]);
}

uint32_t port_model_hash(void) {
    return MODEL_HASH;
}

void port_built_in_settings(settings_t *settings) {
    memcpy_P(settings, built_in_settings, SETTINGS_SIZE);
}
