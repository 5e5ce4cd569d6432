#include "st.h"

#include "fixed.h"
#include "tuning.h"

void ecg_st_push(ecg_st_t *st, int16_t level) {
    ecg_count_up(&st->beats);
    st->level += ecg_step((int16_t)(level - st->level),
                          st->beats < ECG_ST_SETTLING_BEATS ? UINT8_MAX : ECG_ST_STEP);
    int16_t error = (int16_t)(st->level - st->baseline);
    if (st->beats < ECG_ST_SETTLING_BEATS) {
        st->baseline = st->level;
    } else if (st->beats < ECG_ST_LEARNING_BEATS) {
        st->baseline += ecg_step(error, 2);
    } else if (st->pause) {
        st->pause--;
    } else {
        /* A return towards the isoelectric line is recovery, not ischemia: follow it quickly. */
        st->baseline += ecg_step(error, 1);
        st->pause =
            ecg_abs(st->level) < ecg_abs(st->baseline) ? ECG_ST_RECOVERY_PAUSE : ECG_ST_DRIFT_PAUSE;
    }
}

uint8_t ecg_st_deviation(const ecg_st_t *st) {
    uint16_t units = ecg_abs((int16_t)(st->level - st->baseline));
    return units > 127 ? UINT8_MAX : (uint8_t)(2 * units);
}
