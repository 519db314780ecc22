/* Runs Rund128's slots through a kernel's lanes, in the engine's direction. */
#ifndef RUND_LANES_H
#define RUND_LANES_H

#include "engine/engine.h"
#include "kernel.h"

/* Sets up lanes for `count` slots without moving the engine, and returns their kernel. Returns
   NULL for the other engines, and for too few slots to repay the set-up. */
const rund_kernel *rund_open_lanes(rund_lanes *lanes, const rund_engine *engine, size_t count);
/* The same, from Rund128's state and step. */
const rund_kernel *rund_open_lanes_at(rund_lanes *lanes, rund_u128 state, rund_affine step,
                                      size_t count);

/* 1 + a + ... + a^(i-1) (mod 2^64), made by tools/tables.py. With it any key of a block is one
   multiplication away, so the kernels need not store the keys, few of which are wanted. */
extern const uint64_t rund_key_sums[RUND_BLOCK];

/* The key of the slot i after the one whose key is `first`, given b (mod 2^64). */
static inline uint64_t rund_key_after(uint64_t first, uint64_t b, size_t i) {
    return first + rund_key_sums[i] * ((RUND128_A - 1) * first + b);
}

#endif
