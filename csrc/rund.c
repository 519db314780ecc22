/* The recurrence of Ricci-Tersenghi, arXiv:1305.1805, in his letters, for m <= 2^32:

       forwards    x' = a x + b      y' = a y + f(x)      (mod m)
       backwards   x  = c x' + d     y  = c (y' - f(x))   (mod m)

   Every letter is below m, so no sum below passes 2^64. */
#include "engine/rund.h"

#include "engine/rund_output.h"

RUND_INLINE uint64_t f(const rund_engine *g, uint64_t m, uint64_t x) {
    return g->table ? g->table[x] : (g->k * x + (g->a * x + g->b) / m) % m;
}

RUND_INLINE void step(rund_engine *g, uint64_t m) {
    g->y = (g->a * g->y + f(g, m, g->x)) % m;
    g->x = (g->a * g->x + g->b) % m;
}

RUND_INLINE void reverse_step(rund_engine *g, uint64_t m) {
    g->x = (g->c * g->x + g->d) % m;
    g->y = g->c * ((g->y + m - f(g, m, g->x)) % m) % m;
}

void rund_step(rund_engine *g) { step(g, g->m); }

void rund_reverse_step(rund_engine *g) { reverse_step(g, g->m); }

/* Passes one slot and returns its x + m y. */
RUND_INLINE uint64_t draw(rund_engine *g, uint64_t m) {
    uint64_t raw = g->x + m * g->y;
    if (g->direction > 0)
        step(g, m);
    else
        reverse_step(g, m);
    g->odometer++;
    return raw;
}

/* With rund's own m as a constant, the compiler turns each division into a shift. */
uint64_t rund_next_raw(void *engine) {
    rund_engine *g = engine;
    return g->m == RUND_M ? draw(g, RUND_M) : draw(g, g->m);
}

uint64_t rund_next_uint64(void *engine) {
    return rund_word(rund_next_raw(engine), ((rund_engine *)engine)->m);
}

uint32_t rund_next_uint32(void *engine) { return (uint32_t)(rund_next_uint64(engine) >> 32); }

double rund_next_double(void *engine) {
    return rund_ratio(rund_next_raw(engine), ((rund_engine *)engine)->m);
}
