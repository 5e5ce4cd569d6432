/* Reads A0 and the lead-off pins 250 times a second, on Timer0. */
#ifndef BOARD_SAMPLER_H
#define BOARD_SAMPLER_H

#include <stdbool.h>
#include <stdint.h>

void sampler_start(void);
bool sampler_waiting(void);

/* The oldest waiting sample, in counts of 5 uV, or ECG_NO_SIGNAL. */
int16_t sampler_take(void);

/* How many samples found the queue full since the last call. */
uint8_t sampler_take_missed(void);

#endif
