/* What the emulated modem's source files share. */
#ifndef MODEM_PARTS_H
#define MODEM_PARTS_H

#include "modem.h"

/* A command's outcome: one of these, a +CME ERROR number, or MODEM_CMS + a +CMS ERROR number. */
#define MODEM_OK 0
#define MODEM_ERROR (-1)
#define MODEM_NO_RESULT (-2)
#define MODEM_CMS 10000

/* modem.c */
uint32_t modem_random(modem_t *modem);
void modem_report(const modem_t *modem, enum modem_report report, const char *number,
                  const char *text);
void modem_put(modem_t *modem, uint8_t byte);
void modem_announce(modem_t *modem, const char *line);      /* unsolicited, at once */
void modem_answer(modem_t *modem, const char *format, ...); /* a line of the coming answer */
void modem_conclude(modem_t *modem, int outcome, uint32_t delay_ms);

/* modem_power.c */
extern const modem_settings_t modem_factory_settings;
void modem_start(modem_t *modem);
void modem_stop(modem_t *modem);
void modem_advance_power(modem_t *modem);
const char *modem_sim_state(const modem_t *modem); /* as +CPIN words it */
int modem_sim_error(const modem_t *modem);         /* a +CME ERROR number, or 0 */
int modem_registration(const modem_t *modem);      /* as +CREG numbers it */
bool modem_registered(const modem_t *modem);

/* modem_faults.c */
bool modem_suffers(const modem_t *modem, enum modem_fault condition);
const modem_rule_t *modem_strike(modem_t *modem, enum modem_trigger trigger);
bool modem_replace_answer(modem_t *modem, const modem_rule_t *rule, int error_base);
uint32_t modem_delay_ms(const modem_rule_t *rule, uint32_t usual_ms);

/* modem_commands.c */
void modem_run_line(modem_t *modem, const char *line);

/* modem_sms.c */
int modem_begin_sms(modem_t *modem, const char *arguments);
void modem_type(modem_t *modem, uint8_t byte);
int modem_read_sms(modem_t *modem, const char *arguments);
int modem_delete_sms(modem_t *modem, const char *arguments);
void modem_advance_sms(modem_t *modem);

/* modem_calls.c */
int modem_dial(modem_t *modem, const char *arguments, const modem_rule_t *rule);
int modem_list_calls(modem_t *modem);
void modem_ring(modem_t *modem);
void modem_end_call(modem_t *modem, const char *result);
void modem_advance_call(modem_t *modem);

#endif
