/* Restarts a hung board, and says afterwards that it did.
 *
 * The sampling interrupt is the first guard: it restarts the program once the main loop has taken
 * no sample for a second. That bypasses the bootloader, since optiboot wipes the cause of a reset
 * and the old Nano bootloader never gets out of a watchdog reset. The chip's own watchdog is the
 * second guard, for a hang with interrupts off. */
#ifndef BOARD_WATCHDOG_H
#define BOARD_WATCHDOG_H

#include <avr/wdt.h>

/* Call first of all. Returns an enum reset_cause. */
uint8_t watchdog_start(void);

static inline void watchdog_feed(void) {
    wdt_reset();
}

#define WATCHDOG_HUNG 0xD06E
extern volatile uint16_t watchdog_mark; /* outlasts a restart */

/* Call with interrupts off. Inline, as a call would make an interrupt save every register. */
__attribute__((always_inline)) static inline void watchdog_restart(void) {
    watchdog_mark = WATCHDOG_HUNG;
    __asm__ volatile("jmp 0");
}

#endif
