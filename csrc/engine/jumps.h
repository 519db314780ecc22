/* Rund128's state at many scattered slots, by a table in place of a whole jump for each.

   After n steps, the state s has become s + S(n) (s' - s), where s' is the state after one step and
   S(n) = 1 + a + ... + a^(n-1). That sum is the same for every tape, and S(i + j) = S(i) + a^i
   S(j). So it can be put together from a table for each byte of n. */
#ifndef RUND_ENGINE_JUMPS_H
#define RUND_ENGINE_JUMPS_H

#include "rund_bitgen/recurrence.h"

/* These take S(j) to S(i + j): for i = byte 256^place, and for i = -2^64. tools/tables.py makes
   them. */
extern const rund_affine rund_byte_jumps[8][256], rund_wrap_back;

/* The state so many steps on from s, on the tape whose increment is b. */
RUND_INLINE rund_u128 rund_state_after(rund_u128 s, rund_u128 b, int64_t steps) {
    uint64_t bytes = (uint64_t)steps;
    rund_u128 sum = rund_byte_jumps[0][bytes % 256].increment;
    for (int place = 1; bytes >>= 8; place++)
        sum = rund_affine_apply(rund_byte_jumps[place][bytes % 256], sum);
    if (steps < 0)
        sum = rund_affine_apply(rund_wrap_back, sum);
    return rund_u128_add(s, rund_u128_multiply(sum, rund_u128_subtract(rund_step128(s, b), s)));
}

#endif
