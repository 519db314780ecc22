/* Making branches: one slot each, as values are drawn, or from their saved form. */
#include "source.h"

static bool any_is_at_end(const rund_source *source) {
    for (size_t i = 0; source->groups && i < (size_t)source->count; i++)
        if (rund_branch_is_at_end(rund_branch_in_view(source, i)))
            return true;
    return false;
}

static rund_slot next_slot(const rund_source *source, size_t i) {
    return source->engine ? rund_draw_slot(source->engine)
                          : rund_branch_draw(rund_branch_in_view(source, i));
}

rund_status rund_draw_branches(const rund_source *source, size_t total, rund_group *out) {
    if (any_is_at_end(source))
        return RUND_BAD_POSITION;
    /* Backwards, a tape's block comes last slot first. */
    bool mirrored = source->engine && source->engine->direction < 0;
    for (size_t i = 0; i < total; i++)
        rund_branch_open(rund_branch_at(out, mirrored ? total - 1 - i : i), next_slot(source, i));
    return RUND_OK;
}

rund_status rund_draw_generator(const rund_source *source, rund_engine *out) {
    if (any_is_at_end(source))
        return RUND_BAD_POSITION;
    rund_branch_open_engine(out, next_slot(source, 0));
    return RUND_OK;
}

/* The saved form is that of a branch facing forwards, with its real direction in the increment's
   lowest bit. */

void rund_save_branches(const rund_source *source, uint64_t *out) {
    for (size_t i = 0; i < (size_t)source->count; i++, out += RUND_FIELDS) {
        const uint64_t *branch = rund_branch_in_view(source, i);
        uint64_t copy[RUND_FIELDS * RUND_GROUP];
        for (int field = 0; field < RUND_FIELDS; field++)
            copy[field * RUND_GROUP] = branch[field * RUND_GROUP];
        if (rund_branch_direction(branch) < 0) {
            rund_branch_reverse(copy);
            copy[RUND_B_LOW] ^= 1;
        }
        for (int field = 0; field < RUND_FIELDS; field++)
            out[field] = copy[field * RUND_GROUP];
    }
}

void rund_load_branches(const rund_source *source, const uint64_t *words) {
    for (size_t i = 0; i < (size_t)source->count; i++, words += RUND_FIELDS) {
        uint64_t *branch = rund_branch_in_view(source, i);
        for (int field = 0; field < RUND_FIELDS; field++)
            branch[field * RUND_GROUP] = words[field];
        if (rund_branch_direction(branch) < 0) {
            branch[RUND_B_LOW] ^= 1;
            rund_branch_reverse(branch);
        }
    }
}
