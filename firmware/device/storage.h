/* The settings and the alarm log: their working copies, and their way to the EEPROM. */
#ifndef DEVICE_STORAGE_H
#define DEVICE_STORAGE_H

#include "journal.h"
#include "records.h"

typedef struct {
    log_entry_t entry; /* the newest */
    journal_writer_t writer;
    journal_t settings_journal, log;
    uint8_t settings_source;
    settings_t settings;
} storage_t;

/* Load both. `storage` starts zeroed. */
void storage_open(storage_t *storage);

static inline bool storage_busy(const storage_t *storage) {
    return storage->writer.journal;
}

/* Use and store the bytes of a settings_t, unless they are invalid. Not while busy. */
bool storage_set_settings(storage_t *storage, const uint8_t *bytes);

/* Log `state` if its alarms differ from the newest entry's or it has a note, which is then
 * cleared. Does nothing while busy, so call it regularly. */
void storage_log(storage_t *storage, log_entry_t *state, uint32_t uptime_s);

#endif
