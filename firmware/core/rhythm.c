#include "rhythm.h"

#include "fixed.h"
#include "tuning.h"

static uint8_t per_minute(uint16_t rr) {
    return ecg_byte((int16_t)((60u * ECG_SAMPLE_RATE + (rr >> 1)) / rr));
}

/* Count a run up while `condition` holds, and take `lapse` off it when it does not. */
static void count_run(uint8_t *run, bool condition, uint8_t lapse, uint8_t enough) {
    if (!condition)
        *run = *run > lapse ? (uint8_t)(*run - lapse) : 0;
    else if (*run < enough)
        ++*run;
}

static void follow_ventricular_run(ecg_rhythm_t *rhythm, const uint8_t *limits, uint8_t label,
                                   const uint8_t *scores, uint16_t rr) {
    uint8_t needed = limits[ECG_LIMIT_VT_BEATS];
    (void)label;
    if (scores[ECG_BEAT_V] < ECG_VT_BEAT_SCORE) {
        rhythm->v_run = 0;
        return;
    }
    /* The first beat's interval belongs to the rhythm before. */
    if (rhythm->v_run == 0 || per_minute(rr) + ECG_VT_RATE_SLACK <= limits[ECG_LIMIT_VT_BPM] ||
        rhythm->v_run == 64 + needed / 2) {
        rhythm->v_run = 0;
        rhythm->v_samples = 0;
        rhythm->v_doubt = 0;
    } else {
        rhythm->v_samples += rr;
    }
    rhythm->v_run++;
    rhythm->v_doubt =
        ecg_byte((int16_t)(rhythm->v_doubt + ((scores[ECG_BEAT_V] - ECG_VT_NEUTRAL) >> 2)));
    if (rhythm->v_run >= needed && rhythm->v_run > 1 && rhythm->v_doubt >= ECG_VT_RUN_ENOUGH &&
        rhythm->noise_now < ECG_VT_NOISE_LIMIT && !rhythm->noisy &&
        per_minute(rhythm->v_samples / (uint8_t)(rhythm->v_run - 1)) > limits[ECG_LIMIT_VT_BPM])
        rhythm->vt_hold = ECG_VT_HOLD_S;
}

static void follow_rate(ecg_rhythm_t *rhythm, const uint8_t *limits, uint8_t label, uint16_t rr) {
    uint8_t rate = per_minute(rr);
    bool clean = !rhythm->noisy;
    count_run(&rhythm->tachy_run,
              rhythm->heart_rate > limits[ECG_LIMIT_TACHY_BPM] ||
                  rate > limits[ECG_LIMIT_TACHY_BPM],
              ECG_TACHY_LAPSE, limits[ECG_LIMIT_TACHY_BEATS]);
    if (clean && rhythm->tachy_run >= limits[ECG_LIMIT_TACHY_BEATS])
        rhythm->tachy_hold = ECG_RATE_HOLD_S;
    /* n beats have n - 1 intervals */
    bool slow = rr * (uint32_t)limits[ECG_LIMIT_BRADY_BPM] > 60u * ECG_SAMPLE_RATE;
    count_run(&rhythm->brady_run, slow, UINT8_MAX, UINT8_MAX - 1);
    if (clean && slow && rhythm->brady_run + 1 >= limits[ECG_LIMIT_BRADY_BEATS])
        rhythm->brady_hold = ECG_RATE_HOLD_S;

    bool regular = ecg_abs((int16_t)(rr - rhythm->rr)) <= (rr >> 3);
    bool fast = rate > limits[ECG_LIMIT_SVT_BPM] && label != ECG_BEAT_V;
    bool sudden = rr + (rr >> 2) < rhythm->slow_rr;
    count_run(&rhythm->svt_run, fast && regular && (sudden || rhythm->svt_hold), 2, ECG_SVT_BEATS);
    if (clean && rhythm->svt_run >= ECG_SVT_BEATS)
        rhythm->svt_hold = ECG_SVT_HOLD_S;
    if (!rhythm->slow_rr)
        rhythm->slow_rr = rr;
    rhythm->slow_rr += (uint16_t)ecg_step((int16_t)(rr - rhythm->slow_rr), fast ? 1 : 8);
}

void ecg_rhythm_beat(ecg_rhythm_t *rhythm, const uint8_t *limits, uint8_t label,
                     const uint8_t *scores, uint16_t rr) {
    if (!rr) {
        rhythm->v_run = rhythm->brady_run = 0;
        return;
    }
    if (!rhythm->usual_rr)
        rhythm->usual_rr = 4 * rr;
    rhythm->usual_rr += (uint16_t)(rr - ((rhythm->usual_rr + 2) >> 2));
    rhythm->heart_rate = per_minute((rhythm->usual_rr + 2) >> 2);
    follow_ventricular_run(rhythm, limits, label, scores, rr);
    follow_rate(rhythm, limits, label, rr);
    rhythm->rr = rr;
}

/* Evidence grows by what `probability` has over `neutral`. The verdict turns on at `enough`, and
 * off when nothing is left. */
static void weigh(uint8_t *evidence, bool *verdict, uint8_t probability, uint8_t neutral,
                  uint8_t enough, uint8_t full) {
    *evidence = ecg_byte((int16_t)(*evidence + ((probability - neutral) >> 2)));
    if (*evidence > full)
        *evidence = full;
    if (*evidence >= enough)
        *verdict = true;
    else if (*evidence == 0)
        *verdict = false;
}

static void count_down(uint8_t *seconds) {
    if (*seconds)
        --*seconds;
}

void ecg_rhythm_second(ecg_rhythm_t *rhythm, const uint8_t *scores) {
    uint8_t ventricular = ecg_byte(scores[ECG_WINDOW_VT] + scores[ECG_WINDOW_VF]);
    weigh(&rhythm->vf_evidence, &rhythm->vf, scores[ECG_WINDOW_VF], ECG_VF_NEUTRAL, ECG_VF_ENOUGH,
          ECG_VF_FULL);
    weigh(&rhythm->vt_evidence, &rhythm->sustained_vt, ventricular, ECG_VT_WINDOW_NEUTRAL,
          ECG_VT_ENOUGH, ECG_VT_FULL);
    weigh(&rhythm->noise_evidence, &rhythm->noisy, scores[ECG_WINDOW_NOISE], ECG_NOISY_NEUTRAL,
          ECG_NOISY_ENOUGH, ECG_NOISY_FULL);
    rhythm->noise_now = scores[ECG_WINDOW_NOISE];
    count_down(&rhythm->vt_hold);
    count_down(&rhythm->svt_hold);
    count_down(&rhythm->tachy_hold);
    count_down(&rhythm->brady_hold);
}
