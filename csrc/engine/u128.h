/* Arithmetic modulo 2^128. MSVC has no __int128; RUND_PORTABLE_U128 forces the form it gets. */
#ifndef RUND_U128_H
#define RUND_U128_H

#include "api.h"

#if defined(__SIZEOF_INT128__) && !defined(RUND_PORTABLE_U128)

__extension__ typedef unsigned __int128 rund_native_u128;

static inline rund_native_u128 rund_u128_join(rund_u128 n) {
    return (rund_native_u128)n.high << 64 | n.low;
}

static inline rund_u128 rund_u128_split(rund_native_u128 n) {
    return (rund_u128){(uint64_t)n, (uint64_t)(n >> 64)};
}

static inline rund_u128 rund_u128_add(rund_u128 p, rund_u128 q) {
    return rund_u128_split(rund_u128_join(p) + rund_u128_join(q));
}

static inline rund_u128 rund_u128_product(uint64_t p, uint64_t q) {
    return rund_u128_split((rund_native_u128)p * q);
}

static inline rund_u128 rund_u128_multiply(rund_u128 p, rund_u128 q) {
    return rund_u128_split(rund_u128_join(p) * rund_u128_join(q));
}

/* n div divisor, for n.high < divisor. */
static inline uint64_t rund_u128_divide(rund_u128 n, uint64_t divisor) {
    return (uint64_t)(rund_u128_join(n) / divisor);
}

#else

static inline rund_u128 rund_u128_add(rund_u128 p, rund_u128 q) {
    uint64_t low = p.low + q.low;
    return (rund_u128){low, p.high + q.high + (low < q.low)};
}

static inline rund_u128 rund_u128_product(uint64_t p, uint64_t q) {
    uint64_t p0 = (uint32_t)p, p1 = p >> 32, q0 = (uint32_t)q, q1 = q >> 32;
    uint64_t middle = p1 * q0 + (p0 * q0 >> 32);
    uint64_t other = p0 * q1 + (uint32_t)middle;
    return (rund_u128){p * q, p1 * q1 + (middle >> 32) + (other >> 32)};
}

static inline rund_u128 rund_u128_multiply(rund_u128 p, rund_u128 q) {
    rund_u128 product = rund_u128_product(p.low, q.low);
    product.high += p.low * q.high + p.high * q.low;
    return product;
}

/* Long division, a bit at a time: the quotient grows in n.low and the remainder in n.high. */
static inline uint64_t rund_u128_divide(rund_u128 n, uint64_t divisor) {
    for (int bit = 0; bit < 64; bit++) {
        uint64_t overflow = n.high >> 63;
        n = (rund_u128){n.low << 1, n.high << 1 | n.low >> 63};
        if (overflow || n.high >= divisor) {
            n.high -= divisor;
            n.low |= 1;
        }
    }
    return n.low;
}

#endif

static inline rund_u128 rund_u128_negate(rund_u128 n) {
    return (rund_u128){0 - n.low, ~n.high + (n.low == 0)};
}

static inline rund_u128 rund_u128_signed(int64_t n) {
    return (rund_u128){(uint64_t)n, n < 0 ? UINT64_MAX : 0};
}

/* Whether a two's complement number fits in an int64. */
static inline bool rund_u128_is_short(rund_u128 n) { return n.high == 0 - (n.low >> 63); }

static inline rund_u128 rund_affine_apply(rund_affine map, rund_u128 n) {
    return rund_u128_add(rund_u128_multiply(n, map.multiplier), map.increment);
}

/* The map that applies `first` and then `second`. */
static inline rund_affine rund_affine_compose(rund_affine first, rund_affine second) {
    return (rund_affine){rund_u128_multiply(first.multiplier, second.multiplier),
                         rund_affine_apply(second, first.increment)};
}

#endif
