/* A bit generator's own output. */
#include "api.h"
#include "kernels/lanes.h"

uint64_t rund_draw_raw(rund_engine *engine) {
    return rund_is_128(engine) ? rund128_next_uint64(engine) : rund_next_raw(engine);
}

void rund_draw_raws(rund_engine *engine, size_t count, uint64_t *out) {
    rund_lanes lanes;
    const rund_kernel *kernel = rund_open_lanes(&lanes, engine, count);
    size_t done = kernel ? count - count % RUND_MAX_LANES : 0;
    if (kernel) {
        kernel->words(&lanes, done, (rund_value *)out);
        rund_pass(engine, (int64_t)done);
    }
    for (; done < count; done++)
        out[done] = rund_draw_raw(engine);
}
