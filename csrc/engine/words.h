/* Small functions of a 64-bit word. */
#ifndef RUND_WORDS_H
#define RUND_WORDS_H

#include <stdint.h>

#define RUND_GOLDEN UINT64_C(0x9e3779b97f4a7c15) /* 2^64 over the golden ratio */
#define RUND_MIX_FIRST UINT64_C(0xbf58476d1ce4e5b9)
#define RUND_MIX_SECOND UINT64_C(0x94d049bb133111eb)

/* SplitMix64's finaliser (Stafford's Mix13), with a key added between its two rounds.
   It is one-to-one in either argument. */
static inline uint64_t rund_mix(uint64_t word, uint64_t key) {
    word = (word ^ word >> 30) * RUND_MIX_FIRST + key;
    word = (word ^ word >> 27) * RUND_MIX_SECOND;
    return word ^ word >> 31;
}

/* The top 53 bits, as a double in [0, 1). */
static inline double rund_unit(uint64_t word) { return (double)(int64_t)(word >> 11) * 0x1p-53; }

#endif
