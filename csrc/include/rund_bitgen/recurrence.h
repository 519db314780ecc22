/* The recurrence of Ricci-Tersenghi, arXiv:1305.1805, for m = 2^64. With s = x + m y:

       forwards    s' = a s + b          backwards    s = c (s' - b)          (mod m^2)

   With O'Neill's DXSM output function, that is NumPy's PCG64DXSM. */
#ifndef RUND_RECURRENCE_H
#define RUND_RECURRENCE_H

#include "u128.h"

#define RUND_A UINT64_C(0xda942042e4dd58b5)

/* c = 1/a (mod 2^128) */
#define RUND_C_LOW UINT64_C(0x8b838d0354ead59d)
#define RUND_C_HIGH UINT64_C(0x0cd365d2cb1a6a6c)

/* It is cheaper than a general map, since a has only 64 bits. */
RUND_INLINE rund_u128 rund_step128(rund_u128 s, rund_u128 b) {
    rund_u128 line = rund_u128_product(RUND_A, s.low);
    uint64_t x = line.low + b.low;
    return rund_u128_of(x, RUND_A * s.high + b.high + line.high + (x < line.low));
}

RUND_INLINE rund_u128 rund_reverse_step128(rund_u128 s, rund_u128 b) {
    return rund_u128_multiply(rund_u128_of(RUND_C_LOW, RUND_C_HIGH), rund_u128_subtract(s, b));
}

/* One of those two steps, as a map. */
RUND_INLINE rund_affine rund_map128(rund_u128 b, bool forwards) {
    if (forwards)
        return rund_affine_of(rund_u128_of(RUND_A, 0), b);
    return rund_affine_of(rund_u128_of(RUND_C_LOW, RUND_C_HIGH),
                          rund_reverse_step128(rund_u128_of(0, 0), b));
}

/* "Double xorshift multiply": the word of the slot that holds s. */
static inline uint64_t rund_dxsm(rund_u128 s) {
    uint64_t word = (s.high ^ s.high >> 32) * RUND_A;
    return (word ^ word >> 48) * (s.low | 1);
}

static inline rund_slot rund_slot128(rund_u128 s) {
    rund_slot slot = {rund_dxsm(s), s.low};
    return slot;
}

#endif
