/* From a seed to a tape, as NumPy's PCG64DXSM starts. */
#ifndef RUND_SEEDING_H
#define RUND_SEEDING_H

#include "u128.h"

/* One round of O'Neill's seed_seq_fe (2015), whose multiplier changes at every use. */
static inline uint32_t rund_seed_hash(uint32_t value, uint32_t *multiplier, uint32_t factor) {
    value ^= *multiplier;
    *multiplier *= factor;
    value *= *multiplier;
    return value ^ value >> 16;
}

/* The first four words of NumPy's SeedSequence(seed). */
static inline void rund_seed_words(uint64_t seed, uint64_t words[4]) {
    uint32_t pool[4] = {(uint32_t)seed, (uint32_t)(seed >> 32), 0, 0}, multiplier = 0x43b0d7e5;
    for (int i = 0; i < 4; i++)
        pool[i] = rund_seed_hash(pool[i], &multiplier, 0x931e8875);
    for (int from = 0; from < 4; from++) {
        for (int to = 0; to < 4; to++) {
            if (to == from)
                continue;
            uint32_t hash = rund_seed_hash(pool[from], &multiplier, 0x931e8875);
            uint32_t mixed = 0xca01f9dd * pool[to] - 0x4973f715u * hash;
            pool[to] = mixed ^ mixed >> 16;
        }
    }
    multiplier = 0x8b51f9dd;
    for (int i = 0; i < 4; i++) {
        words[i] = rund_seed_hash(pool[2 * i % 4], &multiplier, 0x58f38ded);
        words[i] |= (uint64_t)rund_seed_hash(pool[(2 * i + 1) % 4], &multiplier, 0x58f38ded) << 32;
    }
}

/* Two words give b. The other two are added to it, and pass through one step of plain PCG64. */
static inline rund_tape rund_tape_from_words(const uint64_t words[4]) {
    rund_u128 b = {words[3] << 1 | 1, words[2] << 1 | words[3] >> 63};
    rund_u128 a = {UINT64_C(0x4385df649fccf645), UINT64_C(0x2360ed051fc65da4)};
    rund_u128 s =
        rund_affine_apply(rund_affine_of(a, b), rund_u128_add(b, rund_u128_of(words[1], words[0])));
    rund_tape tape = {s.low, s.high, b.low, b.high, 0};
    return tape;
}

#endif
