/* A branch is a rund_tape in a group, named by the address of its x. */
#ifndef RUND_ENGINE_BRANCH_H
#define RUND_ENGINE_BRANCH_H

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

static inline rund_bank *rund_bank_of(rund_group *groups) { return (rund_bank *)groups - 1; }

RUND_INLINE rund_tape rund_branch_load(const uint64_t *branch) {
    return (rund_tape){branch[RUND_X], branch[RUND_Y], branch[RUND_B_LOW], branch[RUND_B_HIGH],
                       (int64_t)branch[RUND_POSITION]};
}

/* Stores what a draw or a seek changes. */
RUND_INLINE void rund_branch_update(uint64_t *branch, rund_tape tape) {
    branch[RUND_X] = tape.x;
    branch[RUND_Y] = tape.y;
    branch[RUND_POSITION] = (uint64_t)tape.position;
}

RUND_INLINE void rund_branch_store(uint64_t *branch, rund_tape tape) {
    rund_branch_update(branch, tape);
    branch[RUND_B_LOW] = tape.b_low;
    branch[RUND_B_HIGH] = tape.b_high;
}

static inline int64_t rund_branch_direction(const uint64_t *branch) {
    return (int64_t)(branch[RUND_B_LOW] & 1) * 2 - 1;
}

/* Whether the next draw would take the position out of an int64. */
RUND_INLINE bool rund_branch_is_at_end(const uint64_t *branch) {
    return branch[RUND_POSITION] + (branch[RUND_B_LOW] & 1) == UINT64_C(1) << 63;
}

/* Passes one slot in the branch's direction. */
RUND_INLINE rund_slot rund_branch_draw(uint64_t *branch) {
    rund_tape tape = rund_branch_load(branch);
    rund_slot slot = rund_pass_slot(&tape);
    rund_branch_update(branch, tape);
    return slot;
}

#endif
