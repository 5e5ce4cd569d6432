/* For the AVR: constants that stay in flash, where plain ones would be copied to RAM, and a mark
 * for functions that take less flash when avr-gcc leaves them as they are. */
#ifndef DEVICE_FLASH_H
#define DEVICE_FLASH_H

#include <stdint.h>

#ifdef __AVR__
#include <avr/pgmspace.h>
#define IN_FLASH PROGMEM
#define FLASH_TEXT(text) PSTR(text)
#define FLASH_BYTE(address) pgm_read_byte(address)
#define OUT_OF_LINE __attribute__((noinline, noclone))
#else
#define IN_FLASH
#define FLASH_TEXT(text) (text)
#define FLASH_BYTE(address) (*(const uint8_t *)(address))
#define OUT_OF_LINE
#endif

#endif
