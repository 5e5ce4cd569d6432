/* A board for the fuzzers, with one contact. */
#ifndef FUZZ_PORT_H
#define FUZZ_PORT_H

#include <stddef.h>
#include <stdlib.h>

#include "device/device.h"
#include "device/port.h"
#include "scripted_core.h"

#define FUZZ_CONTACT "+15555550100"
#define REQUIRE(condition) ((condition) ? (void)0 : abort())

extern device_t fuzz_device;

/* With a blank EEPROM and no alarm. */
void fuzz_power_on(void);
void fuzz_run(unsigned ticks);

/* Each fuzzer supplies this, port_serial_write and port_modem_write. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
