/* Functions that work on either kind of engine: Rund128, or one of rund's small family. */
#ifndef RUND_ENGINE_H
#define RUND_ENGINE_H

#include "rund.h"
#include "rund128.h"

static inline bool rund_is_128(const rund_engine *engine) { return engine->m == 0; }

static inline void rund_shift(rund_engine *engine, int64_t count) {
    rund_u128 distance = rund_u128_signed(count);
    rund_jump(engine, distance.low, distance.high);
}

struct bitgen; /* NumPy's bitgen_t. The C library is built without NumPy's headers. */

/* Fills NumPy's bitgen_t with the engine's address and callbacks. An engine that will only
   ever be rund itself may say so, and gets a faster next_double. */
void rund_bind(rund_engine *engine, bool only_rund, struct bitgen *target);

/* Moves the engine as if `count` draws were made. */
void rund_pass(rund_engine *engine, int64_t count);

/* Passes one slot in the engine's direction. */
static inline rund_slot rund_draw_slot(rund_engine *engine) {
    return rund_is_128(engine) ? rund128_draw(engine) : (rund_slot){rund_next_uint64(engine), 0};
}

/* The same, for the slot's random(). A small engine's is the paper's R, and not its word's top. */
static inline double rund_draw_unit(rund_engine *engine) {
    return rund_is_128(engine) ? rund_unit(rund128_draw(engine).word) : rund_next_double(engine);
}

/* Returns the position, in two's complement. If the engine is `distant`, Python holds a further
 * term. */
static inline rund_u128 rund_position_of(const rund_engine *engine) {
    return rund_u128_add(engine->jumped, rund_u128_signed(engine->direction * engine->odometer));
}

#endif
