#include "lanes.h"

#include "shortcuts/wedge.h"

enum { FEWEST_FOR_LANES = 96 };

const rund_kernel *rund_open_lanes_at(rund_lanes *lanes, rund_u128 state, rund_affine step,
                                      size_t count) {
    if (count < FEWEST_FOR_LANES)
        return NULL;
    const rund_kernel *kernel = rund_selected_kernel;
    lanes->step = step;
    for (size_t i = 0; i < kernel->lane_count; i++) {
        lanes->x[i] = state.low;
        lanes->y[i] = state.high;
        state = rund_affine_apply(step, state);
    }
    for (size_t i = 1; i < kernel->lane_count; i *= 2)
        step = rund_affine_compose(step, step);
    lanes->stride = step;
    return kernel;
}

const rund_kernel *rund_open_lanes(rund_lanes *lanes, const rund_engine *engine, size_t count) {
    return rund_is_128(engine)
               ? rund_open_lanes_at(lanes, rund128_state(engine), engine->ahead, count)
               : NULL;
}

/* Lists the elements that a kernel did not accept, mostly without branches: where they fall
   cannot be predicted. */
static size_t list_misses(const rund_accepted *accepted, size_t count, uint16_t *misses) {
    uint64_t all = UINT64_MAX;
    for (size_t row = 0; row < RUND_BLOCK / 64; row++)
        all &= accepted->bits[row];
    size_t found = 0;
    for (size_t row = 0; all != UINT64_MAX && row * 64 < count; row++) {
        uint64_t bits = ~accepted->bits[row];
        do {
            misses[found] =
                (uint16_t)(row * 64 + (size_t)rund_lowest_bit(bits | UINT64_C(1) << 63));
            found += bits != 0;
        } while (bits &= bits - 1);
    }
    return found;
}

/* A block takes the kernel's fast path for every slot, and then redoes each miss from the start in
   scalar code. So a value is always what the single draw would give. */
void rund_run_lanes(rund_basic basic, const rund_kernel *kernel, rund_lanes *lanes, uint64_t b,
                    const rund_value *p, size_t count, rund_value *out) {
    if (basic == RUND_UNITS) {
        kernel->units(lanes, count, out);
        return;
    }
    if (basic == RUND_SHORT_UNITS) {
        kernel->words(lanes, count, out);
        kernel->short_units(out, count);
        return;
    }
    uint64_t key = lanes->x[0];
    rund_accepted accepted;
    memset(&accepted, 0xff, sizeof accepted);
    if (basic == RUND_NORMALS)
        kernel->normals(lanes, count, out, &accepted);
    else if (basic == RUND_EXPONENTIALS)
        kernel->exponentials(lanes, count, out, &accepted);
    else
        kernel->integers(lanes, count, p[0].word, (uint32_t)rund_span(p) + 1, out, &accepted);

    uint16_t misses[RUND_BLOCK + 1];
    for (size_t found = list_misses(&accepted, count, misses); found--;) {
        size_t i = misses[found];
        rund_slot slot = {out[i].word, rund_key_after(key, b, i)};
        if (basic == RUND_INTEGERS)
            out[i] = rund_sample_integers(slot, p);
        else if (kernel->shortcuts)
            out[i] =
                basic == RUND_NORMALS ? rund_mend_normal(slot, p) : rund_mend_exponential(slot, p);
        else
            out[i].real =
                (basic == RUND_NORMALS ? rund_normal_in_full : rund_exponential_in_full)(slot);
    }
}

void rund_draw_normals(rund_u128 state, rund_u128 b, size_t count, rund_value *out) {
    rund_lanes lanes;
    const rund_kernel *kernel = rund_open_lanes_at(&lanes, state, rund_map128(b, true), count);
    size_t done =
        kernel && rund_current_mode() != RUND_DIRECTED_MODE ? count - count % RUND_MAX_LANES : 0;
    if (done) {
        rund_run_lanes(RUND_NORMALS, kernel, &lanes, b.low, NULL, done, out);
        state = (rund_u128){lanes.x[0], lanes.y[0]};
    }
    for (; done < count; done++, state = rund_step128(state, b))
        out[done].real = rund_normal(rund_slot128(state));
}
