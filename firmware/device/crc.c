#include "crc.h"

#ifdef __AVR__
#include <util/crc16.h>
#endif

uint16_t crc_add(uint16_t crc, uint8_t byte) {
#ifdef __AVR__
    return _crc_xmodem_update(crc, byte);
#else
    uint16_t mixed = (uint16_t)(crc >> 8 ^ byte);
    mixed ^= mixed >> 4;
    return (uint16_t)(crc << 8 ^ mixed << 12 ^ mixed << 5 ^ mixed);
#endif
}
