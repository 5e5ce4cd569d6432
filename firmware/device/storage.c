#include "storage.h"

#include <stddef.h>
#include <string.h>

#include "port.h"
#include "protocol.h"

void storage_open(storage_t *storage) {
    storage->settings_journal.address = SETTINGS_ADDRESS;
    storage->settings_journal.slot_mask = SETTINGS_SLOTS - 1;
    storage->settings_journal.size = SETTINGS_SIZE;
    storage->log.address = LOG_ADDRESS;
    storage->log.slot_mask = LOG_SLOTS - 1;
    storage->log.size = LOG_ENTRY_SIZE;

    port_built_in_settings(&storage->settings);
    uint8_t found = journal_open(&storage->settings_journal, &storage->settings);
    if (found & JOURNAL_DAMAGED)
        storage->settings_source = SETTINGS_DAMAGED;
    else if (found)
        storage->settings_source = SETTINGS_STORED;
    journal_open(&storage->log, &storage->entry);
    storage->entry.run++;
}

/* Numbers go into AT commands as they are, so nothing but a number may pass. */
static bool settings_valid(const uint8_t *bytes) {
    for (uint8_t i = offsetof(settings_t, limits); i < offsetof(settings_t, patient_id); i++) {
        uint8_t byte = bytes[i];
        if (i < offsetof(settings_t, contacts) ? !byte
                                               : byte && byte != '+' && (byte < '0' || byte > '9'))
            return false;
    }
    return true;
}

bool storage_set_settings(storage_t *storage, const uint8_t *bytes) {
    if (!settings_valid(bytes))
        return false;
    memcpy(&storage->settings, bytes, SETTINGS_SIZE);
    storage->settings_source = SETTINGS_STORED;
    journal_append(&storage->writer, &storage->settings_journal, &storage->settings);
    return true;
}

void storage_log(storage_t *storage, log_entry_t *state, uint32_t uptime_s) {
    log_entry_t *entry = &storage->entry;
    if (storage_busy(storage) || (!state->note && state->active == entry->active &&
                                  state->undelivered == entry->undelivered))
        return;
    state->uptime_s = uptime_s;
    state->run = entry->run;
    *entry = *state;
    state->note = NOTE_NONE;
    journal_append(&storage->writer, &storage->log, entry);
}
