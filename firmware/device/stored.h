/* Reads records where they lie, since RAM has no room for copies. */
#ifndef DEVICE_STORED_H
#define DEVICE_STORED_H

#include <stddef.h>

#include "port.h"

/* An address in the EEPROM, or STORED_BUILT_IN plus an offset into the built-in settings. */
typedef uint16_t stored_t;
#define STORED_BUILT_IN 0x8000

#define STORED_FIELD(settings, field) ((stored_t)((settings) + offsetof(settings_t, field)))

static inline stored_t stored_contact(stored_t settings, uint8_t contact) {
    return (stored_t)(STORED_FIELD(settings, contacts) + (uint8_t)(contact * SETTINGS_NUMBER_SIZE));
}

uint8_t stored_byte(stored_t place);
void stored_copy(void *to, stored_t from, uint8_t size);

#endif
