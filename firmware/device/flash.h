/* Constants that stay in flash on the AVR, where plain ones would be copied to RAM. */
#ifndef DEVICE_FLASH_H
#define DEVICE_FLASH_H

#include <stdint.h>

#ifdef __AVR__
#include <avr/pgmspace.h>
#define IN_FLASH PROGMEM
#define FLASH_TEXT(text) PSTR(text)
#define FLASH_BYTE(address) pgm_read_byte(address)
#else
#define IN_FLASH
#define FLASH_TEXT(text) (text)
#define FLASH_BYTE(address) (*(const uint8_t *)(address))
#endif

#endif
