/* Jumps for m <= 2^32. They rely on the period being m^2. */
#include "division.h"
#include "rund.h"

/* p q + r modulo n, for p, q, r < n. An n of 0 stands for 2^64. */
static inline uint64_t affine(uint64_t p, uint64_t q, uint64_t r, uint64_t n) {
    if (!(n & (n - 1)))
        return (p * q + r) & (n - 1);
    rund_u128 sum = rund_u128_add(rund_u128_product(p, q), (rund_u128){r, 0});
    return sum.low - rund_u128_divide(sum, n) * n;
}

/* Applies s -> multiplier s + increment (mod n) `count` times, by repeated squaring. */
static uint64_t iterate(uint64_t s, uint64_t multiplier, uint64_t increment, uint64_t n,
                        uint64_t count) {
    for (; count; count >>= 1) {
        if (count & 1)
            s = affine(multiplier, s, increment, n);
        increment = affine(multiplier, increment, increment, n);
        multiplier = affine(multiplier, multiplier, 0, n);
    }
    return s;
}

/* With k, x + m y is one LCG modulo m^2, whose multiplier is a + k m. */
static void leap_linear(rund_engine *g, uint64_t count) {
    uint64_t m = g->m;
    uint64_t raw = iterate(g->x + m * g->y, g->a + g->k * m, g->b, m * m, count);
    g->x = raw % m;
    g->y = raw / m;
}

/* One lap of x takes y to a^m y + gain, and a^m = 1 (mod m) when x has a full period. */
static void leap_tabulated(rund_engine *g, uint64_t count) {
    uint64_t m = g->m;
    if (count >= m) {
        rund_engine lap = *g;
        lap.y = 0;
        for (uint64_t i = 0; i < m; i++)
            rund_step(&lap);
        g->y = (g->y + count / m * lap.y) % m;
    }
    for (count %= m; count; count--)
        rund_step(g);
}

void rund_leap(rund_engine *g, bool backwards, uint64_t count) {
    uint64_t period = g->m * g->m; /* 0 for 2^64, which unsigned arithmetic gets right */
    if (period && count >= period)
        count %= period;
    if (!count)
        return;
    uint64_t ahead = backwards ? period - count : count, behind = period - ahead;
    if (behind <= (g->table ? g->m : 8)) {
        while (behind--)
            rund_reverse_step(g);
    } else if (g->table) {
        leap_tabulated(g, ahead);
    } else {
        leap_linear(g, ahead);
    }
}
