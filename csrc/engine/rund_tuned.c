/* A faster next_double for rund itself.

   With k, x + m y is one LCG modulo m^2, and so is its inverse. The engine holds whichever goes
   with its direction, so this needs no branch, and runs as fast backwards as forwards. */
#include "rund.h"

double rund_tuned_next_double(void *engine) {
    rund_engine *g = engine;
    uint64_t x = g->x, y = g->y, multiplier = g->ahead.multiplier.low;
    uint64_t line = multiplier * x + g->ahead.increment.low;
    g->x = line % RUND_M;
    g->y = (multiplier * y + line / RUND_M) % RUND_M;
    g->odometer++;
    return (double)(int64_t)(x + RUND_M * y) / (RUND_M * RUND_M);
}
