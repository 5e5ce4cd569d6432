/* Picks one character out of a text while the text is being composed.
 * Composing it again for each character costs a few cycles and saves a 160-byte buffer. */
#ifndef DEVICE_SPELLER_H
#define DEVICE_SPELLER_H

#include "stored.h"

typedef struct {
    uint8_t skip; /* characters before the wanted one */
    char found;   /* stays 0 if the text is shorter */
} speller_t;

void spell_char(speller_t *speller, char character);
void spell_number(speller_t *speller, uint8_t number);

/* `text` is in flash. */
void spell_text(speller_t *speller, const char *text);

/* Text `index` of a list in flash, in which each ends with a NUL. */
void spell_item(speller_t *speller, const char *list, uint8_t index);

/* A field of the settings. What the modem could take amiss, or counts twice, becomes '?'. */
void spell_field(speller_t *speller, stored_t field, uint8_t size);

#endif
