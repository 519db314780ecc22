/* Adding words and bytes to a hash of 64 bits. Saved files hold checksums that are made with these,
   so they must never change. */
#ifndef RUND_HASHING_H
#define RUND_HASHING_H

#include <string.h>

#include "rund_bitgen/u128.h"

enum { AHEAD = 2048 }; /* bytes, at which memory is asked for */

/* The first hexadecimal digits of the fraction of pi. */
static const uint64_t KEYS[] = {0x243f6a8885a308d3, 0x13198a2e03707344, 0xa4093822299f31d0,
                                0x082efa98ec4e6c89, 0x452821e638d01377};

static inline uint64_t folded_product(uint64_t p, uint64_t q) {
    rund_u128 product = rund_u128_product(p, q);
    return product.low ^ product.high;
}

static inline void add_word(uint64_t *hash, uint64_t word) {
    *hash = folded_product(*hash ^ word ^ KEYS[0], KEYS[4]);
}

static inline uint64_t word_at(const char *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

static inline void add_real(uint64_t *hash, double real) { add_word(hash, word_at((char *)&real)); }

/* Four lanes take 16 bytes each in turn, so that their multiplications overlap. */
static inline void add_bytes(uint64_t *hash, const char *bytes, size_t count) {
    add_word(hash, count);
    if (count >= 64) {
        uint64_t lanes[4] = {KEYS[1], KEYS[2], KEYS[3], KEYS[4]};
        for (; count >= 64; bytes += 64, count -= 64) {
            RUND_PREFETCH(bytes + (count > AHEAD ? AHEAD : 0));
            for (int i = 0; i < 4; i++)
                lanes[i] = folded_product(word_at(bytes + 16 * i) ^ KEYS[0],
                                          word_at(bytes + 16 * i + 8) ^ lanes[i]);
        }
        for (int i = 0; i < 4; i++)
            add_word(hash, lanes[i]);
    }
    for (; count >= 8; bytes += 8, count -= 8)
        add_word(hash, word_at(bytes));
    if (count) {
        uint64_t last = 0;
        memcpy(&last, bytes, count);
        add_word(hash, last);
    }
}

#endif
