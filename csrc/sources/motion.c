/* Turning and moving a tape or branches, and saying where they stand. */
#include "source.h"

static bool is_direction(int64_t value) { return value == 1 || value == -1; }

/* How far along the tape an advance goes. */
static rund_u128 distance(int64_t count, int64_t direction) {
    return direction > 0 ? rund_u128_signed(count) : rund_u128_negate(rund_u128_signed(count));
}

static rund_u128 position_after(const uint64_t *branch, int64_t count) {
    return rund_u128_add(rund_u128_signed((int64_t)branch[RUND_POSITION]),
                         distance(count, rund_branch_direction(branch)));
}

rund_status rund_move_engine(rund_engine *engine, rund_motion motion, int64_t value) {
    if (motion == RUND_FACE && !is_direction(value))
        return RUND_BAD_PARAMETER;
    if (motion == RUND_REVERSE || motion == RUND_FACE) {
        if (motion == RUND_REVERSE || value != engine->direction)
            rund_reverse(engine);
        return RUND_OK;
    }
    rund_u128 position = rund_position_of(engine);
    if (motion == RUND_SEEK && (engine->distant || !rund_fits_int64(position)))
        return RUND_BAD_POSITION;
    rund_u128 slots = motion == RUND_SEEK ? rund_u128_subtract(rund_u128_signed(value), position)
                                          : distance(value, engine->direction);
    engine->jumped = rund_u128_add(engine->jumped, slots);
    rund_jump(engine, slots.low, slots.high);
    return RUND_OK;
}

rund_status rund_move_branch(uint64_t *branch, rund_motion motion, int64_t value) {
    if (motion == RUND_FACE && !is_direction(value))
        return RUND_BAD_PARAMETER;
    if (motion == RUND_REVERSE || motion == RUND_FACE) {
        branch[RUND_B_LOW] ^= motion == RUND_REVERSE || value != rund_branch_direction(branch);
        return RUND_OK;
    }
    if (motion == RUND_ADVANCE) {
        rund_u128 position = position_after(branch, value);
        if (!rund_fits_int64(position))
            return RUND_BAD_POSITION;
        value = (int64_t)position.low;
    }
    rund_tape tape = rund_branch_load(branch);
    rund_tape_seek(&tape, value);
    rund_branch_update(branch, tape);
    return RUND_OK;
}

bool rund_can_advance(const rund_source *view, const int64_t *counts, size_t step) {
    const rund_source source = *view;
    for (size_t i = 0; source.groups && i < (size_t)source.count; i++) {
        const uint64_t *branch = rund_branch_in_view(&source, i);
        /* Two numbers that are at most 2^61 in size have a sum that fits. */
        uint64_t shift = UINT64_C(1) << 61;
        bool is_short =
            !(((branch[RUND_POSITION] + shift) | ((uint64_t)counts[i * step] + shift)) >> 62);
        if (!RUND_LIKELY(is_short) && !rund_fits_int64(position_after(branch, counts[i * step])))
            return false;
    }
    return true;
}

rund_status rund_move(const rund_source *source, rund_motion motion, const int64_t *values,
                      size_t step) {
    size_t count = (size_t)source->count;
    if (source->engine)
        return rund_move_engine(source->engine, motion, *values);
    for (size_t i = 0; motion == RUND_FACE && i < (step ? count : 1); i++)
        if (!is_direction(values[i]))
            return RUND_BAD_PARAMETER;
    if (motion == RUND_ADVANCE && !rund_can_advance(source, values, step))
        return RUND_BAD_POSITION;
    for (size_t i = 0; i < count; i++)
        rund_move_branch(rund_branch_in_view(source, i), motion, values[i * step]);
    return RUND_OK;
}

void rund_give_back(const rund_source *source, const int64_t *counts, size_t step) {
    if (source->engine && !source->indices)
        rund_pass(source->engine, -*counts);
    for (size_t i = 0; source->groups && i < (size_t)source->count; i++) {
        /* The position may have wrapped round, so seek as if from 0. */
        uint64_t *branch = rund_branch_in_view(source, i), position = branch[RUND_POSITION];
        int64_t back = -counts[i * step] * rund_branch_direction(branch);
        branch[RUND_POSITION] = 0;
        rund_move_branch(branch, RUND_SEEK, back);
        branch[RUND_POSITION] += position;
    }
}

rund_status rund_positions(const rund_source *source, int64_t *out) {
    if (source->engine) {
        rund_u128 position = rund_position_of(source->engine);
        *out = (int64_t)position.low;
        return !source->engine->distant && rund_fits_int64(position) ? RUND_OK : RUND_BAD_POSITION;
    }
    for (size_t i = 0; i < (size_t)source->count; i++)
        out[i] = (int64_t)rund_branch_in_view(source, i)[RUND_POSITION];
    return RUND_OK;
}

rund_status rund_directions(const rund_source *source, int64_t *out) {
    for (size_t i = 0; i < (size_t)source->count; i++)
        out[i] = rund_direction_at(source, i);
    return RUND_OK;
}

rund_status rund_numbers(const rund_source *source, int64_t *out) {
    for (size_t i = 0; i < (size_t)source->count; i++)
        out[i] = rund_view_at(source, i);
    return RUND_OK;
}
