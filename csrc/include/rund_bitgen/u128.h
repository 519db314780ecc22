/* Arithmetic modulo 2^128. RUND_PORTABLE_U128 forces the form that needs nothing of the compiler.
 */
#ifndef RUND_U128_H
#define RUND_U128_H

#include "compiler.h"
#include "types.h"

static inline rund_u128 rund_u128_of(uint64_t low, uint64_t high) {
    rund_u128 n = {low, high};
    return n;
}

#if defined(__SIZEOF_INT128__) && !defined(RUND_PORTABLE_U128)

#define RUND_NATIVE_U128 1
__extension__ typedef unsigned __int128 rund_native_u128;

static inline rund_native_u128 rund_u128_join(rund_u128 n) {
    return (rund_native_u128)n.high << 64 | n.low;
}

static inline rund_u128 rund_u128_split(rund_native_u128 n) {
    return rund_u128_of((uint64_t)n, (uint64_t)(n >> 64));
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

#else

static inline rund_u128 rund_u128_add(rund_u128 p, rund_u128 q) {
    uint64_t low = p.low + q.low;
    return rund_u128_of(low, p.high + q.high + (low < q.low));
}

static inline rund_u128 rund_u128_product(uint64_t p, uint64_t q) {
#if defined(_M_X64) && defined(_MSC_VER) && !defined(RUND_PORTABLE_U128)
    uint64_t high, low = _umul128(p, q, &high);
    return rund_u128_of(low, high);
#elif defined(_M_ARM64) && defined(_MSC_VER) && !defined(RUND_PORTABLE_U128)
    return rund_u128_of(p * q, __umulh(p, q));
#else
    uint64_t p0 = (uint32_t)p, p1 = p >> 32, q0 = (uint32_t)q, q1 = q >> 32;
    uint64_t middle = p1 * q0 + (p0 * q0 >> 32);
    uint64_t other = p0 * q1 + (uint32_t)middle;
    return rund_u128_of(p * q, p1 * q1 + (middle >> 32) + (other >> 32));
#endif
}

static inline rund_u128 rund_u128_multiply(rund_u128 p, rund_u128 q) {
    rund_u128 product = rund_u128_product(p.low, q.low);
    product.high += p.low * q.high + p.high * q.low;
    return product;
}

#endif

static inline rund_u128 rund_u128_negate(rund_u128 n) {
    return rund_u128_of(0 - n.low, ~n.high + (n.low == 0));
}

static inline rund_u128 rund_u128_subtract(rund_u128 p, rund_u128 q) {
    return rund_u128_of(p.low - q.low, p.high - q.high - (p.low < q.low));
}

static inline rund_u128 rund_u128_signed(int64_t n) {
    return rund_u128_of((uint64_t)n, n < 0 ? UINT64_MAX : 0);
}

static inline rund_affine rund_affine_of(rund_u128 multiplier, rund_u128 increment) {
    rund_affine map = {multiplier, increment};
    return map;
}

static inline rund_u128 rund_affine_apply(rund_affine map, rund_u128 n) {
    return rund_u128_add(rund_u128_multiply(n, map.multiplier), map.increment);
}

/* The map that applies `first` and then `second`. */
static inline rund_affine rund_affine_compose(rund_affine first, rund_affine second) {
    return rund_affine_of(rund_u128_multiply(first.multiplier, second.multiplier),
                          rund_affine_apply(second, first.increment));
}

/* Applies `map` to n `count` times, by repeated squaring until only a few are left. */
RUND_INLINE rund_u128 rund_affine_iterate(rund_u128 n, rund_affine map, rund_u128 count) {
    while (count.high || count.low > 5) {
        if (count.low & 1)
            n = rund_affine_apply(map, n);
        map = rund_affine_compose(map, map);
        count = rund_u128_of(count.low >> 1 | count.high << 63, count.high >> 1);
    }
    for (; count.low; count.low--)
        n = rund_affine_apply(map, n);
    return n;
}

#endif
