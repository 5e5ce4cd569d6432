#include "classify.h"

#ifdef __AVR__
#include <avr/pgmspace.h>
#define READ(address) pgm_read_byte(address)
#define READ_WORD(address) pgm_read_word(address)
#else
#define READ(address) (*(address))
#define READ_WORD(address) ((uint16_t)((address)[0] | (address)[1] << 8))
#endif

#define KIND_FOREST 0
#define FEATURE_MASK 0x3F
#define LOW_IS_SPLIT 0x40
#define HIGH_IS_SPLIT 0x80

/* Splits lie in level order with no pointers: the n-th child that is a split is split n, and the
 * n-th that is not is leaf n. So the walk counts the children of the splits that it passes. */
static uint8_t find_leaf(const uint8_t *split, const uint8_t *features) {
    uint8_t passed = 0, wanted = 0, children = 0;
    for (;; split += 2, passed++) {
        uint8_t head = READ(split);
        if (passed == wanted) {
            uint8_t high = features[head & FEATURE_MASK] > READ(split + 1);
            uint8_t earlier = (uint8_t)(children + (high && (head & LOW_IS_SPLIT)));
            if (!(head & (high ? HIGH_IS_SPLIT : LOW_IS_SPLIT)))
                return (uint8_t)(2 * passed + high - earlier);
            wanted = (uint8_t)(earlier + 1);
        }
        if (head & LOW_IS_SPLIT)
            children++;
        if (head & HIGH_IS_SPLIT)
            children++;
    }
}

static void weigh_forest(const uint8_t *body, const uint8_t *features, uint8_t class_count,
                         uint32_t *weights) {
    uint8_t tree_count = READ(body), leaf_bits = READ(body + 1);
    const uint8_t *palette = body + 3;
    const uint8_t *tree = palette + READ(body + 2) * class_count + class_count;
    do {
        uint8_t split_count = READ(tree);
        uint16_t bit = split_count ? (uint16_t)(find_leaf(tree + 1, features) * leaf_bits) : 0;
        const uint8_t *leaves = tree + 1 + 2 * split_count;
        /* The byte after the last leaf may not exist, so read the two that end the field. */
        uint16_t end = (uint16_t)(bit + leaf_bits - 1);
        uint16_t pair = READ_WORD(leaves + end / 8 - 1);
        uint8_t leaf = (uint8_t)((uint16_t)(pair << (~end & 7)) >> 8);
        leaf >>= (uint8_t)(8 - leaf_bits);
        const uint8_t *value = palette + leaf * class_count;
        for (uint8_t c = 0; c < class_count; c++)
            weights[c] += READ(value + c);
        tree = leaves + (uint16_t)(split_count * leaf_bits + leaf_bits + 7) / 8;
    } while (--tree_count);
}

/* A cost is -log2 of a likelihood, in 1/256 bit. */
static void weigh_bayes(const uint8_t *body, const uint8_t *features, uint8_t class_count,
                        uint32_t *weights) {
    uint8_t feature_count = READ(body);
    const uint8_t *term = body + 1;
    uint32_t least = UINT32_MAX;
    for (uint8_t c = 0; c < class_count; c++) {
        uint32_t cost = READ_WORD(term) | (uint32_t)READ_WORD(term + 2) << 16;
        term += 4;
        for (uint8_t f = 0; f < feature_count; f++, term += 5) {
            uint16_t value = (uint16_t)((uint16_t)features[f] << 8), mean = READ_WORD(term);
            uint16_t distance = (uint16_t)(value > mean ? value - mean : mean - value);
            uint32_t scaled = (uint32_t)distance * READ_WORD(term + 2) >> READ(term + 4);
            uint16_t root = scaled > UINT16_MAX ? UINT16_MAX : (uint16_t)scaled;
            cost += (uint32_t)root * root >> 8;
        }
        weights[c] = cost;
        if (cost < least)
            least = cost;
    }
    for (uint8_t c = 0; c < class_count; c++) {
        uint32_t excess = weights[c] - least;
        uint8_t fraction = (uint8_t)excess; /* a parabola gives 2^-fraction within 0.5 % */
        uint8_t slope = (uint8_t)(172 - (fraction * 44 >> 8));
        uint16_t power = (uint16_t)(UINT16_MAX - (uint16_t)fraction * slope);
        weights[c] = excess < 16 * 256 ? (uint16_t)(power >> (uint8_t)(excess >> 8)) : 0;
    }
}

void ecg_classify(const uint8_t *table, const uint8_t *features, uint8_t *scores) {
    uint32_t weights[ECG_MAX_CLASSES] = {0}, total = 0;
    uint8_t class_count = READ(table + 2);
    if (READ(table + 1) == KIND_FOREST)
        weigh_forest(table + 3, features, class_count, weights);
    else
        weigh_bayes(table + 3, features, class_count, weights);
    for (uint8_t c = 0; c < class_count; c++)
        total += weights[c];
    for (uint8_t c = 0; c < class_count; c++)
        scores[c] = (uint8_t)((weights[c] * 255 + total / 2) / total);
}
