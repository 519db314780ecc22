/* A branch is a Rund128 in 40 bytes, named by the address of its x; see rund_group. */
#ifndef RUND_BRANCH_H
#define RUND_BRANCH_H

#include "engine.h"

/* Where a branch's fields lie, in words from its x. */
enum {
    RUND_X = 0,
    RUND_Y = RUND_GROUP,
    RUND_B_LOW = 2 * RUND_GROUP,
    RUND_B_HIGH = 3 * RUND_GROUP,
    RUND_POSITION = 4 * RUND_GROUP,
    RUND_FIELDS = 5,
};

static inline uint64_t *rund_branch_at(rund_group *groups, size_t number) {
    return (uint64_t *)&groups[number / RUND_GROUP] + number % RUND_GROUP;
}

static inline int64_t rund_branch_direction(const uint64_t *branch) {
    return (int64_t)(branch[RUND_B_LOW] & 1) * 2 - 1;
}

static inline rund_u128 rund_branch_state(const uint64_t *branch) {
    return (rund_u128){branch[RUND_X], branch[RUND_Y]};
}

/* The step in the branch's direction. */
RUND_INLINE rund_affine rund_branch_step(const uint64_t *branch) {
    static const rund_u128 multipliers[] = {{RUND128_C_LOW, RUND128_C_HIGH}, {RUND128_A, 0}};
    uint64_t low = branch[RUND_B_LOW];
    return (rund_affine){multipliers[low & 1], {low | 1, branch[RUND_B_HIGH]}};
}

/* Whether the next draw would take the position out of an int64. */
RUND_INLINE bool rund_branch_is_at_end(const uint64_t *branch) {
    return branch[RUND_POSITION] + (branch[RUND_B_LOW] & 1) == UINT64_C(1) << 63;
}

/* Passes one slot in the branch's direction. */
RUND_INLINE rund_slot rund_branch_draw(uint64_t *branch) {
    rund_u128 state = rund_branch_state(branch);
    rund_u128 next = rund_affine_apply(rund_branch_step(branch), state);
    branch[RUND_X] = next.low;
    branch[RUND_Y] = next.high;
    branch[RUND_POSITION] += (uint64_t)rund_branch_direction(branch);
    return (rund_slot){rund128_output(state), state.low};
}

/* The same unless it is at its end, for a loop on one branch, whose direction the CPU foresees. */
RUND_INLINE bool rund_branch_try(uint64_t *branch, rund_slot *slot) {
    rund_u128 state = rund_branch_state(branch), b = {branch[RUND_B_LOW], branch[RUND_B_HIGH]},
              next;
    int64_t *position = (int64_t *)&branch[RUND_POSITION];
    if (b.low & 1) {
        if (!RUND_LIKELY(*position != INT64_MAX))
            return false;
        ++*position;
        next = rund128_step(state, b);
    } else {
        if (!RUND_LIKELY(*position != INT64_MIN))
            return false;
        --*position;
        next = rund_affine_apply(
            (rund_affine){{RUND128_C_LOW, RUND128_C_HIGH}, {b.low + 1, b.high}}, state);
    }
    branch[RUND_X] = next.low;
    branch[RUND_Y] = next.high;
    *slot = (rund_slot){rund128_output(state), state.low};
    return true;
}

/* These start a slot's branch, forwards at position 0. */
void rund_branch_open(uint64_t *branch, rund_slot slot);
void rund_branch_open_engine(rund_engine *engine, rund_slot slot);

/* An engine with the same next slot and direction. */
rund_engine rund_branch_engine(const uint64_t *branch);
void rund_branch_reverse(uint64_t *branch);
/* Moves along the tape by a two's complement count. The position wraps round. */
void rund_branch_shift(uint64_t *branch, rund_u128 count);

#endif
