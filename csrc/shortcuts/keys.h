/* The keys of Rund128's slots, without stepping through them. */
#ifndef RUND_SHORTCUTS_KEYS_H
#define RUND_SHORTCUTS_KEYS_H

#include "rund_bitgen/recurrence.h"

enum { RUND_BLOCK = 2048 }; /* the slots that are worked on at once; they stay in the cache */

/* 1 + a + ... + a^(i-1) (mod 2^64), made by tools/tables.py. With it any key of a block is one
   multiplication away, so the kernels need not store the keys, few of which are wanted. */
extern const uint64_t rund_key_sums[RUND_BLOCK];

/* The key of the slot i after the one whose key is `first`, given b (mod 2^64). */
static inline uint64_t rund_key_after(uint64_t first, uint64_t b, size_t i) {
    return first + rund_key_sums[i] * ((RUND_A - 1) * first + b);
}

#endif
