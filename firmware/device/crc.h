/* CRC-16/CCITT-FALSE. Data followed by its CRC, high byte first, sums to 0. */
#ifndef DEVICE_CRC_H
#define DEVICE_CRC_H

#include <stdint.h>

#define CRC_START 0xFFFF

uint16_t crc_add(uint16_t crc, uint8_t byte);

#endif
