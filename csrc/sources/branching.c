/* Making branches: one slot each, as values are drawn, or as copies. */
#include "source.h"

/* One for each of a chunk's slots. Its engine faces forwards. */
static void branch_at_slots(const rund_source *source, rund_group *out) {
    rund_engine cursor = *source->engine;
    rund_u128 at = {0, 0};
    for (size_t i = 0; i < (size_t)source->count; i++) {
        rund_u128 slot = rund_u128_signed(source->indices[i]), gap = rund_u128_subtract(slot, at);
        rund_jump(&cursor, gap.low, gap.high);
        rund_branch_store(rund_branch_at(out, i), rund_branch_of(rund_draw_slot(&cursor)));
        at = rund_u128_add(slot, (rund_u128){1, 0});
    }
}

rund_status rund_draw_branches(const rund_source *source, const int64_t *counts, size_t step,
                               rund_group *out) {
    if (source->engine && source->indices) {
        branch_at_slots(source, out);
        return RUND_OK;
    }
    if (!rund_can_advance(source, counts, step))
        return RUND_BAD_POSITION;
    for (size_t i = 0, first = 0; i < (size_t)source->count; first += (size_t)counts[i++ * step]) {
        /* Backwards, a block comes last slot first. */
        bool mirrored = rund_direction_at(source, i) < 0;
        for (size_t j = 0, count = (size_t)counts[i * step]; j < count; j++)
            rund_branch_store(rund_branch_at(out, first + (mirrored ? count - 1 - j : j)),
                              rund_branch_of(rund_next_slot(source, i)));
    }
    return RUND_OK;
}

rund_status rund_draw_generator(const rund_source *source, rund_engine *out) {
    if (!rund_can_advance(source, &(int64_t){1}, 0))
        return RUND_BAD_POSITION;
    *out = rund128_from_tape(rund_branch_of(rund_next_slot(source, 0)));
    return RUND_OK;
}

rund_status rund_save_tapes(const rund_source *source, rund_tape *out) {
    if (source->engine) {
        int64_t position;
        rund_status status = rund_positions(source, &position);
        *out = rund128_to_tape(source->engine, position);
        return rund_is_wide(source->engine) ? status : RUND_BAD_PARAMETER;
    }
    for (size_t i = 0; i < (size_t)source->count; i++)
        out[i] = rund_branch_load(rund_branch_in_view(source, i));
    return RUND_OK;
}

rund_status rund_load_tapes(const rund_source *source, const rund_tape *tapes) {
    if (source->engine) {
        rund_u128 origin = source->engine->origin;
        *source->engine = rund128_from_tape(*tapes);
        source->engine->origin = origin;
    }
    for (size_t i = 0; source->groups && i < (size_t)source->count; i++)
        rund_branch_store(rund_branch_in_view(source, i), tapes[i]);
    return RUND_OK;
}
