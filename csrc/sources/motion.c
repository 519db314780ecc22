/* Turning and moving a tape or branches, and saying where they stand. */
#include "source.h"

static rund_u128 position_of(const rund_engine *engine) {
    return rund_u128_add(engine->jumped, rund_u128_signed(engine->direction * engine->odometer));
}

/* How far along the tape an advance or a seek goes. */
static rund_u128 distance(rund_motion motion, int64_t value, rund_u128 position,
                          int64_t direction) {
    rund_u128 wide = rund_u128_signed(value);
    if (motion == RUND_SEEK)
        return rund_u128_add(wide, rund_u128_negate(position));
    return direction > 0 ? wide : rund_u128_negate(wide);
}

static bool turns(rund_motion motion, int64_t value, int64_t direction) {
    return motion == RUND_REVERSE || value != direction;
}

static rund_status move_tape(rund_engine *engine, rund_motion motion, int64_t value) {
    if (motion == RUND_REVERSE || motion == RUND_FACE) {
        if (turns(motion, value, engine->direction))
            rund_reverse(engine);
        return RUND_OK;
    }
    rund_u128 position = position_of(engine);
    if (motion == RUND_SEEK && (engine->far || !rund_u128_is_short(position)))
        return RUND_BAD_POSITION;
    rund_u128 slots = distance(motion, value, position, engine->direction);
    rund_jump(engine, slots.low, slots.high);
    engine->jumped = rund_u128_add(engine->jumped, slots);
    return RUND_OK;
}

static rund_u128 branch_position(const uint64_t *branch) {
    return rund_u128_signed((int64_t)branch[RUND_POSITION]);
}

static rund_u128 branch_distance(const uint64_t *branch, rund_motion motion, int64_t value) {
    return distance(motion, value, branch_position(branch), rund_branch_direction(branch));
}

rund_status rund_move(const rund_source *source, rund_motion motion, const int64_t *values,
                      size_t step) {
    size_t count = (size_t)source->count;
    for (size_t i = 0; motion == RUND_FACE && i < (step ? count : 1); i++)
        if (values[i] != 1 && values[i] != -1)
            return RUND_BAD_PARAMETER;
    if (source->engine)
        return move_tape(source->engine, motion, *values);

    for (size_t i = 0; motion == RUND_ADVANCE && i < count; i++) {
        const uint64_t *branch = rund_branch_in_view(source, i);
        rund_u128 slots = branch_distance(branch, motion, values[i * step]);
        if (!rund_u128_is_short(rund_u128_add(branch_position(branch), slots)))
            return RUND_BAD_POSITION;
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t *branch = rund_branch_in_view(source, i);
        if (motion == RUND_ADVANCE || motion == RUND_SEEK)
            rund_branch_shift(branch, branch_distance(branch, motion, values[i * step]));
        else if (turns(motion, values[i * step], rund_branch_direction(branch)))
            rund_branch_reverse(branch);
    }
    return RUND_OK;
}

rund_status rund_positions(const rund_source *source, int64_t *out) {
    if (source->engine) {
        rund_u128 position = position_of(source->engine);
        *out = (int64_t)position.low;
        return !source->engine->far && rund_u128_is_short(position) ? RUND_OK : RUND_BAD_POSITION;
    }
    for (size_t i = 0; i < (size_t)source->count; i++)
        out[i] = (int64_t)rund_branch_in_view(source, i)[RUND_POSITION];
    return RUND_OK;
}

rund_status rund_directions(const rund_source *source, int64_t *out) {
    for (size_t i = 0; i < (size_t)source->count; i++)
        out[i] = source->engine ? source->engine->direction
                                : rund_branch_direction(rund_branch_in_view(source, i));
    return RUND_OK;
}
