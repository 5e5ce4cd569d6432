#include "panel.h"

#include "episodes.h"
#include "port.h"

#define STEPS_PER_LOOP 40
#define STEPS_PER_FLASH 4
#define LOOPS_PER_FAULT_SOUND 8 /* long enough for a healthy modem to register in silence */

uint8_t panel_review(panel_t *panel, uint8_t urgency, bool silenced, uint8_t fault) {
    if (++panel->step == STEPS_PER_LOOP) {
        panel->step = 0;
        panel->fault_loops++;
    }
    if (!fault) {
        panel->fault_loops = 0;
        panel->fault_silenced = false;
    }
    bool beat = panel->beat;
    panel->beat = false;

    bool fault_sounds = fault && fault != FAULT_NO_CONTACT && !panel->fault_silenced &&
                        panel->fault_loops % LOOPS_PER_FAULT_SOUND == LOOPS_PER_FAULT_SOUND - 1;
    /* Leads that are not yet on must not hide a fault, so the two take turns. */
    bool show_fault = fault && urgency != URGENCY_CRITICAL && (!urgency || panel->fault_loops % 2);
    uint8_t flashes = urgency, outputs = silenced ? PORT_LED : PORT_LED | PORT_BUZZER;
    if (show_fault) {
        flashes = fault;
        outputs = fault_sounds ? PORT_LED | PORT_BUZZER : PORT_LED;
    } else if (urgency == URGENCY_CRITICAL) {
        return panel->step % 2 ? outputs : 0;
    } else if (!urgency) {
        return beat ? PORT_LED : 0;
    }
    return panel->step % STEPS_PER_FLASH == 0 && panel->step / STEPS_PER_FLASH < flashes ? outputs
                                                                                         : 0;
}
