#include "branch.h"

static void set_state(uint64_t *branch, rund_u128 state) {
    branch[RUND_X] = state.low;
    branch[RUND_Y] = state.high;
}

static rund_engine engine_with(rund_u128 state, rund_affine step, int64_t direction) {
    return (rund_engine){.x = state.low,
                         .y = state.high,
                         .direction = direction,
                         .ahead = step,
                         .behind = rund128_inverse(step),
                         .origin = state};
}

void rund_branch_open(uint64_t *branch, rund_slot slot) {
    rund_substream start = rund_substream_at(slot);
    set_state(branch, start.state);
    branch[RUND_B_LOW] = start.increment.low;
    branch[RUND_B_HIGH] = start.increment.high;
    branch[RUND_POSITION] = 0;
}

void rund_branch_open_engine(rund_engine *engine, rund_slot slot) {
    rund_substream start = rund_substream_at(slot);
    *engine = engine_with(start.state, (rund_affine){{RUND128_A, 0}, start.increment}, 1);
}

rund_engine rund_branch_engine(const uint64_t *branch) {
    return engine_with(rund_branch_state(branch), rund_branch_step(branch),
                       rund_branch_direction(branch));
}

void rund_branch_reverse(uint64_t *branch) {
    rund_affine back = rund128_inverse(rund_branch_step(branch));
    /* The next slot to read is now the one on the other side of the position. */
    set_state(branch, rund_affine_apply(back, rund_branch_state(branch)));
    branch[RUND_B_LOW] = back.increment.low ^ (branch[RUND_B_LOW] & 1);
    branch[RUND_B_HIGH] = back.increment.high;
}

void rund_branch_shift(uint64_t *branch, rund_u128 count) {
    bool backwards = count.high >> 63;
    rund_affine step = rund_branch_step(branch);
    if (backwards == (rund_branch_direction(branch) > 0))
        step = rund128_inverse(step);
    set_state(branch, rund128_iterate(rund_branch_state(branch), step,
                                      backwards ? rund_u128_negate(count) : count));
    branch[RUND_POSITION] += count.low;
}
