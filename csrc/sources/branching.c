/* Making branches: one slot each, as values are drawn, or as copies. */
#include <stdlib.h>

#include "engine/jumps.h"
#include "source.h"

/* Starts a branch for each of the slots that a chunk lists. The chunk's engine faces forwards. */
static void branch_at_slots(const rund_source *source, rund_group *out) {
    rund_engine cursor = *source->engine;
    if (rund_is_128(&cursor)) {
        rund_u128 start = rund128_state(&cursor), b = cursor.ahead.increment;
        for (size_t i = 0, count = (size_t)source->count; i < count; i++) {
            rund_slot slot = rund_slot128(rund_state_after(start, b, source->indices[i]));
            rund_branch_store(rund_branch_at(out, i), rund_branch_of(slot));
        }
        return;
    }
    rund_u128 at = {0, 0};
    for (size_t i = 0; i < (size_t)source->count; i++) {
        rund_u128 slot = rund_u128_signed(source->indices[i]), gap = rund_u128_subtract(slot, at);
        rund_jump(&cursor, gap.low, gap.high);
        rund_branch_store(rund_branch_at(out, i), rund_branch_of(rund_draw_slot(&cursor)));
        at = rund_u128_add(slot, (rund_u128){1, 0});
    }
}

bool rund_generator_at(const rund_engine *engine, int64_t slot, rund_engine *out) {
    rund_u128 steps = rund_u128_subtract(rund_u128_signed(slot), rund_position_of(engine));
    if (!rund_is_128(engine) || engine->distant || !rund_fits_int64(steps))
        return false;
    rund_tape tape = rund128_to_tape(engine, 0);
    rund_u128 start = {tape.x, tape.y}, b = {tape.b_low | 1, tape.b_high};
    rund_u128 state = rund_state_after(start, b, (int64_t)steps.low);
    *out = rund128_from_tape(rund_branch_of(rund_slot128(state)));
    return true;
}

rund_status rund_start_branch_at(const rund_engine *engine, int64_t slot, rund_engine *out) {
    if (rund_generator_at(engine, slot, out))
        return RUND_OK;
    rund_engine cursor = *engine;
    rund_move_engine(&cursor, RUND_FACE, 1);
    rund_status status = rund_move_engine(&cursor, RUND_SEEK, slot);
    *out = rund128_from_tape(rund_branch_of(rund_draw_slot(&cursor)));
    return status;
}

rund_status rund_draw_branches(const rund_source *view, const int64_t *counts, size_t step,
                               rund_group *out) {
    const rund_source source = *view;
    if (source.engine && source.indices) {
        branch_at_slots(&source, out);
        return RUND_OK;
    }
    if (!rund_can_advance(&source, counts, step))
        return RUND_BAD_POSITION;
    for (size_t at = 0, first = 0; at < (size_t)source.count; at += RUND_BATCH) {
        /* Which elements have children cannot be predicted, so list them without a branch. */
        size_t parents[RUND_BATCH], found = 0;
        for (size_t i = at, end = rund_min(at + RUND_BATCH, (size_t)source.count); i < end; i++) {
            parents[found] = i;
            found += counts[i * step] != 0;
        }
        for (size_t k = 0; k < found; k++) {
            size_t i = parents[k], count = (size_t)counts[i * step];
            bool mirrored = rund_direction_at(&source, i) < 0; /* the last slot comes first */
            for (size_t j = 0; j < count; j++)
                rund_branch_store(rund_branch_at(out, first + (mirrored ? count - 1 - j : j)),
                                  rund_branch_of(rund_next_slot(&source, i)));
            first += count;
        }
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
        return rund_is_128(source->engine) ? status : RUND_BAD_PARAMETER;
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

/* ---- Joining ---- */

static int by_bank(const void *one, const void *other) {
    uintptr_t p = (uintptr_t)((const rund_source *)one)->groups;
    uintptr_t q = (uintptr_t)((const rund_source *)other)->groups;
    return (p > q) - (p < q);
}

static int by_value(const void *one, const void *other) {
    int64_t p = *(const int64_t *)one, q = *(const int64_t *)other;
    return (p > q) - (p < q);
}

/* Looks for a branch that is in two of these views of one bank. It ticks them off in a list as long
   as the bank, or sorts their numbers if they are few beside that. */
static rund_status find_repeat(const rund_source *views, size_t count, int64_t *repeated) {
    size_t total = 0, span = 1;
    for (size_t v = 0; v < count; v++)
        for (size_t i = 0; i < (size_t)views[v].count; i++, total++)
            span |= (size_t)rund_view_at(&views[v], i);
    bool sorting = total < span / 1024;
    void *memory = sorting ? calloc(total + 1, sizeof(int64_t)) : calloc(span + 1, sizeof(bool));
    if (!memory)
        return RUND_NO_MEMORY;
    int64_t *numbers = memory, found = -1;
    bool *seen = memory;
    for (size_t v = 0, at = 0; v < count; v++) {
        for (size_t i = 0; i < (size_t)views[v].count; i++) {
            int64_t number = rund_view_at(&views[v], i);
            if (sorting)
                numbers[at++] = number;
            else if (seen[number])
                found = number;
            else
                seen[number] = true;
        }
    }
    if (sorting)
        qsort(numbers, total, sizeof *numbers, by_value);
    for (size_t i = 1; sorting && i < total; i++)
        found = numbers[i] == numbers[i - 1] ? numbers[i] : found;
    free(memory);
    *repeated = found;
    return found < 0 ? RUND_OK : RUND_BAD_PARAMETER;
}

rund_status rund_check_distinct(rund_source *views, size_t count, int64_t *repeated) {
    qsort(views, count, sizeof *views, by_bank);
    rund_status status = RUND_OK;
    for (size_t first = 0, end = 0; !status && first < count; first = end) {
        while (end < count && views[end].groups == views[first].groups)
            end++;
        if (end - first > 1)
            status = find_repeat(views + first, end - first, repeated);
    }
    return status;
}

void rund_copy_branches(const rund_source *view, rund_group *out, size_t first) {
    const rund_source source = *view;
    for (size_t i = 0; i < (size_t)source.count; i++)
        rund_branch_store(rund_branch_at(out, first + i),
                          rund_branch_load(rund_branch_in_view(&source, i)));
}
