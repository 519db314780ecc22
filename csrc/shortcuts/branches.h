/* Shortcuts for drawing from many branches, and for finding those that a mask picks. */
#include "engine/branch.h"

/* Stores the lanes that are `moving`, or all if that is NULL. On some CPUs a masked store is slow
   even with every lane set. */
KERNEL_INLINE void store_moving(const mask *moving, uint64_t *words, vector new) {
    if (moving)
        store_where(*moving, words, new);
    else
        *(vector *)words = new;
}

/* rund_pass_slot for a vector of branches, of which those whose `back` is all ones face backwards.
   Returns the x of their slots, and sets *held_y. */
KERNEL_INLINE vector pass_slots(uint64_t *branch, const mask *moving, vector back, bool any_back,
                                vector *held_y) {
    vector x = *(vector *)&branch[RUND_X], y = *(vector *)&branch[RUND_Y], old_x = x, old_y = y;
    vector b_low = *(vector *)&branch[RUND_B_LOW] | 1, b_high = *(vector *)&branch[RUND_B_HIGH];
    vector a = splat(RUND_A), cross = splat(0);
    if (any_back) { /* those subtract b first, and add nothing */
        vector taken = b_low & back;
        x -= taken;
        y -= (b_high & back) + (((~old_x & taken) | (~(old_x ^ taken) & x)) >> 63);
        a ^= back & (RUND_A ^ RUND_C_LOW);
        cross = x * (back & RUND_C_HIGH);
        b_low &= ~back;
        b_high &= ~back;
    }
    /* The 128-bit x a + b, by halves. No sum passes 2^64. */
    vector low = half_product(x, a) + (b_low & UINT32_MAX);
    vector first = half_product(x >> 32, a) + (low >> 32) + (b_low >> 32);
    vector second = half_product(x, a >> 32) + (first & UINT32_MAX);
    y = half_product(x >> 32, a >> 32) + (first >> 32) + (second >> 32) + y * a + cross + b_high;
    x = (low & UINT32_MAX) | second << 32;
    store_moving(moving, &branch[RUND_X], x);
    store_moving(moving, &branch[RUND_Y], y);
    *held_y = (y & back) | (old_y & ~back);
    return (x & back) | (old_x & ~back);
}

/* It must not write to a branch that is not chosen, which may be another thread's. */
KERNEL_INLINE bool draw_some(rund_group *groups, size_t count, const uint8_t *chosen,
                             uint64_t *words, uint64_t *keys) {
    int at_end = 0;
    EACH_VECTOR (i, count * RUND_GROUP) {
        uint64_t *branch = rund_branch_at(groups, i);
        for (size_t field = 0; field < RUND_FIELDS; field++)
            RUND_PREFETCH((void *)((uintptr_t)branch + 8 * sizeof *groups + 64 * field));
        mask moving = ~is_zero(chosen ? widen(&chosen[i]) : splat(1));
        vector forwards = *(vector *)&branch[RUND_B_LOW] & 1, y;
        vector position = *(vector *)&branch[RUND_POSITION] + forwards;
        at_end |= bits_of(moving & is_zero(position ^ UINT64_C(1) << 63));
        const mask *some = chosen ? &moving : NULL;
        store_moving(some, &branch[RUND_POSITION], position + forwards - 1);
        uint8_t behind = bits_of(is_zero(forwards)); /* two cases of which save some work */
        vector x = !behind ? pass_slots(branch, some, splat(0), false, &y)
                   : behind == (1 << WIDTH) - 1
                       ? pass_slots(branch, some, splat(UINT64_MAX), true, &y)
                       : pass_slots(branch, some, forwards - 1, true, &y);
        vector word = (y ^ y >> 32) * RUND_A;
        word = (word ^ word >> 48) * (x | 1);
        if (chosen) {
            words += pack(moving, words, word);
            keys += pack(moving, keys, x);
        } else {
            *(vector *)&words[i] = word;
            *(vector *)&keys[i] = x;
        }
    }
    return !at_end;
}

KERNEL_FUNCTION bool draw_groups(rund_group *groups, size_t count, const uint8_t *chosen,
                                 uint64_t *words, uint64_t *keys) {
    return chosen ? draw_some(groups, count, chosen, words, keys)
                  : draw_some(groups, count, NULL, words, keys);
}

KERNEL_FUNCTION size_t list_chosen(const uint8_t *chosen, size_t count, uint64_t *places,
                                   size_t *found) {
    vector place = widen((const uint8_t[]){0, 1, 2, 3, 4, 5, 6, 7});
    size_t listed = 0, i = 0;
    RUND_UNROLL
    for (; i + WIDTH <= count; i += WIDTH, place += WIDTH)
        listed += pack(~is_zero(widen(&chosen[i])), places + listed, place);
    *found = listed;
    return i;
}
