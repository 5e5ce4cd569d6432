#include "watchdog.h"

#include "../device/protocol.h"
#include "board.h"

volatile uint16_t watchdog_mark __attribute__((section(".noinit")));

uint8_t watchdog_start(void) {
    uint8_t flags = MCUSR, cause = RESET_NORMAL;
    MCUSR = 0;
    wdt_enable(WDTO_2S);
    /* Power-on sets BORF too, and a bootloader leaves by the watchdog after an external reset. */
    if (!(flags & (_BV(PORF) | _BV(EXTRF)))) {
        if (flags & _BV(BORF))
            cause = RESET_BROWN_OUT;
        else if (flags & _BV(WDRF) || watchdog_mark == WATCHDOG_HUNG)
            cause = RESET_WATCHDOG;
    }
    watchdog_mark = 0;
    return cause;
}
