#include "ecg.h"

#include <string.h>

#include "classify.h"
#include "fixed.h"
#include "tuning.h"

#define ARTEFACT ECG_BEAT_COUNT /* the beat classifier's extra class */
#define ALARM(kind) (1u << ECG_ALARM_##kind)

static void emit(const ecg_t *ecg, uint8_t type, uint8_t code, uint16_t age,
                 const uint8_t *features, uint8_t feature_count) {
    ecg_event_t event = {age, type, code, feature_count, features};
    ecg->config.listener(ecg->config.context, &event);
}

/* Returns the likeliest class; the first of equals. */
static uint8_t classify(const ecg_t *ecg, uint8_t classifier, const uint8_t *features,
                        uint8_t *scores, uint8_t class_count) {
    uint8_t best = 0;
    ecg_classify(ecg->config.tables[classifier], features, scores);
    for (uint8_t i = 1; i < class_count; i++)
        if (scores[i] > scores[best])
            best = i;
    return best;
}

static void label_beat(ecg_t *ecg, const ecg_beat_t *next, uint16_t next_rr) {
    ecg_beats_t *beats = &ecg->beats;
    uint8_t scores[ARTEFACT + 1];
    if (!beats->pending)
        return;
    ecg_beats_complete(beats, next, next_rr);
    uint8_t label = classify(ecg, ECG_CLASSIFIER_BEAT, beats->features, scores, ARTEFACT);
    bool artefact = scores[ARTEFACT] >= ECG_ARTEFACT_SCORE;
    emit(ecg, artefact ? ECG_EVENT_ARTEFACT : ECG_EVENT_BEAT, label,
         (uint16_t)(ecg->now - beats->time - (uint16_t)beats->peak), beats->features, ECG_BF_COUNT);
    if (artefact)
        return;
    ecg_rhythm_beat(&ecg->rhythm, ecg->config.limits, label, scores,
                    ecg->has_last_beat ? (uint16_t)(beats->time - ecg->last_beat) : 0);
    ecg->last_beat = beats->time;
    ecg->has_last_beat = true;
}

static void judge_af(ecg_t *ecg, uint16_t rr) {
    uint8_t features[ECG_AF_COUNT], scores[2];
    if (!ecg_af_push(&ecg->af, ecg_rr_code(rr), features))
        return;
    ecg_af_describe_waves(&ecg->beats.recent, &ecg->templates.dominant.shape, features);
    uint8_t verdict = classify(ecg, ECG_CLASSIFIER_AF, features, scores, 2);
    emit(ecg, ECG_EVENT_AF, verdict, 0, features, ECG_AF_COUNT);
    ecg_af_weigh(&ecg->af, scores[1]);
}

static void take_beat(ecg_t *ecg, const ecg_beat_t *beat, int16_t margin) {
    ecg_beats_t *beats = &ecg->beats;
    uint16_t rr = ecg->unbroken ? (uint16_t)(beat->time - ecg->detector.last_time) : 0;
    bool after_dominant = beats->matched;
    label_beat(ecg, beat, rr);
    if (!ecg->templates.dominant.weight) { /* the first beat is its own yardstick */
        ecg->templates.dominant.shape = beat->shape;
    }
    ecg_beats_begin(beats, beat, rr, margin, &ecg->templates);
    ecg_templates_learn(&ecg->templates, &beat->shape,
                        beats->features[ECG_BF_RR_TO_SINUS] < 128 - ECG_EARLY_CODES);
    ecg_window_note_beat(&ecg->window, beat->shape.traits[ECG_TRAIT_DISTANCE]);
    if (beats->matched) {
        ecg->since_match = 0;
        ecg_st_push(&ecg->st, beat->st_level);
        if (after_dominant && rr)
            judge_af(ecg, rr);
    }
    ecg->silence = (uint16_t)(ecg->now - beat->time);
    ecg->unbroken = true;
    ecg_detector_accept(&ecg->detector, beat);
}

static void search_back(ecg_t *ecg, uint16_t time) {
    if (ecg_detector_wants_spare(&ecg->detector, time))
        take_beat(ecg, &ecg->detector.spare, ecg->detector.spare_margin);
}

static void judge_peak(ecg_t *ecg, uint16_t strength) {
    ecg_detector_t *detector = &ecg->detector;
    ecg_beat_t beat;
    if (ecg->warm_up < ECG_WARM_UP_POINTS) {
        ecg_detector_calibrate(detector, strength);
        return;
    }
    if (!ecg_detector_considers(detector, strength)) {
        ecg_detector_reject(detector, strength, NULL, 0);
        return;
    }
    ecg_shape_measure(&beat, &ecg->trace, &ecg->templates.dominant.shape, strength, ecg->now);
    int16_t margin = ecg_detector_margin(detector, &beat);
    if (margin < 0) {
        ecg_detector_reject(detector, strength, &beat, margin);
        return;
    }
    search_back(ecg, beat.time);
    take_beat(ecg, &beat, margin);
}

static void count_while(uint8_t *seconds, bool condition) {
    if (condition)
        ecg_count_up(seconds);
    else
        *seconds = 0;
}

static void judge_second(ecg_t *ecg) {
    uint8_t features[ECG_WF_COUNT], scores[ECG_WINDOW_COUNT] = {0};
    ecg_detector_second(&ecg->detector, &ecg->templates.dominant, ecg->now);
    ecg_window_second(&ecg->window, &ecg->trace, &ecg->beats.recent,
                      ecg->templates.dominant.shape.traits[ECG_TRAIT_STRENGTH], features);
    features[ECG_WF_SINCE_MATCH] = ecg->since_match < 8 ? ecg->since_match : 8;
    ecg_count_up(&ecg->since_match);
    count_while(&ecg->uptime_s, ecg->input.live && !(ecg->alarms & ALARM(LEAD_OFF)));
    if (ecg->uptime_s >= ECG_WINDOW_SECONDS) {
        uint8_t verdict = classify(ecg, ECG_CLASSIFIER_WINDOW, features, scores, ECG_WINDOW_COUNT);
        emit(ecg, ECG_EVENT_WINDOW, verdict, 0, features, ECG_WF_COUNT);
    }
    ecg_rhythm_second(&ecg->rhythm, scores);
    uint8_t st_limit = ecg->config.limits[ECG_LIMIT_ISCHEMIA_UV];
    if (ecg->ischemia_s)
        st_limit = (uint8_t)((st_limit * ECG_ST_RELEASE) >> 4);
    count_while(&ecg->vf_s, ecg->rhythm.vf);
    count_while(&ecg->af_s, ecg->af.active);
    count_while(&ecg->noise_s, ecg->rhythm.noisy || !ecg->input.live);
    count_while(&ecg->ischemia_s, ecg_st_deviation(&ecg->st) >= st_limit && ecg->since_match < 8);
}

static uint16_t find_alarms(const ecg_t *ecg) {
    const ecg_rhythm_t *rhythm = &ecg->rhythm;
    const uint8_t *limits = ecg->config.limits;
    if (ecg->gap_weight >= ECG_LEAD_OFF_WEIGHT ||
        (ecg->gap_weight && ecg->alarms & ALARM(LEAD_OFF)))
        return ALARM(LEAD_OFF);
    if (ecg->vf_s + ECG_VF_HEAD_START_S >= limits[ECG_LIMIT_VF_S] && rhythm->vf)
        return ALARM(VF);
    if (ecg->silence >=
            limits[ECG_LIMIT_ASYSTOLE_S] * (uint16_t)ECG_SAMPLE_RATE + ECG_DETECTION_DELAY &&
        !rhythm->vf)
        return ALARM(ASYSTOLE);
    uint16_t alarms = 0;
    if (rhythm->vt_hold || (rhythm->sustained_vt && rhythm->heart_rate > limits[ECG_LIMIT_VT_BPM]))
        alarms |= ALARM(VT);
    else if (rhythm->svt_hold)
        alarms |= ALARM(SVT);
    if (rhythm->tachy_hold)
        alarms |= ALARM(TACHY);
    if (rhythm->brady_hold)
        alarms |= ALARM(BRADY);
    if (ecg->af_s >= limits[ECG_LIMIT_AF_S])
        alarms |= ALARM(AF);
    if (ecg->ischemia_s >= limits[ECG_LIMIT_ISCHEMIA_S])
        alarms |= ALARM(ISCHEMIA);
    if (ecg->noise_s >= ECG_POOR_SIGNAL_S)
        alarms |= ALARM(POOR_SIGNAL);
    return alarms;
}

static uint8_t find_rhythm(const ecg_t *ecg) {
    if (ecg->alarms & ALARM(LEAD_OFF))
        return ECG_RHYTHM_NOISE;
    if (ecg->rhythm.vf)
        return ECG_RHYTHM_VF;
    if (ecg->alarms & ALARM(ASYSTOLE))
        return ECG_RHYTHM_ASYSTOLE;
    if (ecg->alarms & ALARM(VT))
        return ECG_RHYTHM_VT;
    if (ecg->rhythm.noisy || !ecg->has_last_beat)
        return ECG_RHYTHM_NOISE;
    if (ecg->af.active)
        return ECG_RHYTHM_AF;
    return ecg->rhythm.svt_hold ? ECG_RHYTHM_SVT : ECG_RHYTHM_NSR;
}

static void report(ecg_t *ecg) {
    uint16_t alarms = find_alarms(ecg), changed = alarms ^ ecg->alarms;
    ecg->alarms = alarms;
    uint8_t rhythm = find_rhythm(ecg);
    if (rhythm != ecg->shown_rhythm) {
        uint16_t age = 0;
        if (rhythm == ECG_RHYTHM_VF || ecg->shown_rhythm == ECG_RHYTHM_VF)
            age = rhythm == ECG_RHYTHM_VF ? ECG_VF_ONSET_AGE : ECG_VF_END_AGE;
        else if (rhythm == ECG_RHYTHM_AF && ecg->shown_rhythm == ECG_RHYTHM_NSR)
            age = ECG_AF_ONSET_AGE;
        else if (rhythm == ECG_RHYTHM_NSR && ecg->shown_rhythm == ECG_RHYTHM_AF)
            age = ECG_AF_END_AGE;
        ecg->shown_rhythm = rhythm;
        emit(ecg, ECG_EVENT_RHYTHM, rhythm, age, NULL, 0);
    }
    uint8_t heart_rate = ecg_heart_rate(ecg);
    for (uint8_t kind = 0; changed; kind++, changed >>= 1, alarms >>= 1)
        if (changed & 1)
            emit(ecg, alarms & 1 ? ECG_EVENT_ALARM_ON : ECG_EVENT_ALARM_OFF, kind, 0, &heart_rate,
                 1);
}

static void watch_gaps(ecg_t *ecg) {
    if (!ecg->input.missing) {
        if (ecg->gap_weight)
            ecg->gap_weight--;
        if (ecg->input.live && ecg->silence < ECG_LONGEST_SILENCE)
            ecg->silence++;
        return;
    }
    if (ecg->gap_weight < ECG_LEAD_OFF_WEIGHT)
        ecg->gap_weight += 2;
    if (ecg->input.missing == ECG_GAP_SAMPLES) { /* long enough to hide a beat */
        ecg_finish(ecg);
        ecg->unbroken = ecg->has_last_beat = ecg->detector.has_spare = false;
        ecg->silence = 0;
    }
}

void ecg_init(ecg_t *ecg, const ecg_config_t *config) {
    ecg_config_t kept = *config; /* it may be ecg's own */
    memset(ecg, 0, sizeof *ecg);
    ecg->config = kept;
    ecg_detector_init(&ecg->detector);
}

void ecg_push(ecg_t *ecg, int16_t sample) {
    ecg->now++;
    bool has_point = ecg_input_push(&ecg->input, &ecg->trace, sample);
    watch_gaps(ecg);
    if (!has_point)
        return;
    if (ecg->input.live)
        ecg_count_up(&ecg->warm_up);
    ecg_window_push(&ecg->window, ecg_trace_at(&ecg->trace, 0));
    uint16_t strength = ecg_peaks_push(&ecg->peaks, &ecg->trace);
    if (strength)
        judge_peak(ecg, strength);
    if (++ecg->phase == ECG_TRACE_RATE) {
        ecg->phase = 0;
        judge_second(ecg);
    }
    if (ecg->phase % 8 == 0) {
        search_back(ecg, (uint16_t)(ecg->now - ECG_DETECTION_DELAY));
        if ((uint16_t)(ecg->now - ecg->beats.time) > ECG_LONGEST_WAIT)
            label_beat(ecg, NULL, ECG_LONGEST_WAIT);
        report(ecg);
    }
}

void ecg_finish(ecg_t *ecg) {
    label_beat(ecg, NULL, ecg->detector.interval);
}

uint8_t ecg_heart_rate(const ecg_t *ecg) {
    return ecg->alarms & (ALARM(ASYSTOLE) | ALARM(LEAD_OFF)) ? 0 : ecg->rhythm.heart_rate;
}

uint8_t ecg_rhythm(const ecg_t *ecg) {
    return ecg->shown_rhythm;
}

uint16_t ecg_alarms(const ecg_t *ecg) {
    return ecg->alarms;
}
