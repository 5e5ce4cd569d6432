#include "stored.h"

uint8_t stored_byte(stored_t place) {
    return place & STORED_BUILT_IN ? port_built_in_byte((uint8_t)place) : port_eeprom_read(place);
}

void stored_copy(void *to, stored_t from, uint8_t size) {
    for (uint8_t *byte = to; size; size--)
        *byte++ = stored_byte(from++);
}
