/* The recurrence for m = 2^64, with the DXSM output function: NumPy's PCG64DXSM. */
#ifndef RUND_RUND128_H
#define RUND_RUND128_H

#include "compiler.h"
#include "u128.h"

/* The recurrence's a, which DXSM multiplies by too. */
#define RUND128_A UINT64_C(0xda942042e4dd58b5)

/* Its c, 1/a (mod 2^128). */
#define RUND128_C_LOW UINT64_C(0x8b838d0354ead59d)
#define RUND128_C_HIGH UINT64_C(0x0cd365d2cb1a6a6c)

/* The map that undoes a step, in either direction. */
static inline rund_affine rund128_inverse(rund_affine step) {
    rund_u128 c = step.multiplier.high ? (rund_u128){RUND128_A, 0}
                                       : (rund_u128){RUND128_C_LOW, RUND128_C_HIGH};
    return (rund_affine){c, rund_u128_negate(rund_u128_multiply(c, step.increment))};
}

/* O'Neill's "double xorshift multiply". */
static inline uint64_t rund128_output(rund_u128 state) {
    uint64_t word = (state.high ^ state.high >> 32) * RUND128_A;
    return (word ^ word >> 48) * (state.low | 1);
}

static inline rund_u128 rund128_state(const rund_engine *g) { return (rund_u128){g->x, g->y}; }

static inline void rund128_set(rund_engine *g, rund_u128 state) {
    g->x = state.low;
    g->y = state.high;
}

/* The forward step alone, which is cheaper than a general map since a has only 64 bits. */
RUND_INLINE rund_u128 rund128_step(rund_u128 state, rund_u128 b) {
    rund_u128 line = rund_u128_add(rund_u128_product(RUND128_A, state.low), b);
    return (rund_u128){line.low, RUND128_A * state.high + line.high};
}

RUND_INLINE void rund128_pass(rund_engine *g) {
    rund128_set(g, rund_affine_apply(g->ahead, rund128_state(g)));
    g->odometer++;
}

RUND_INLINE uint64_t rund128_draw(rund_engine *g) {
    uint64_t word = rund128_output(rund128_state(g));
    rund128_pass(g);
    return word;
}

/* Applies `map` to `state` `count` times. */
rund_u128 rund128_iterate(rund_u128 state, rund_affine map, rund_u128 count);
void rund128_leap(rund_engine *g, bool backwards, rund_u128 count);

/* NumPy's callbacks. */
uint64_t rund128_next_uint64(void *engine);
uint32_t rund128_next_uint32(void *engine);
double rund128_next_double(void *engine);

#endif
