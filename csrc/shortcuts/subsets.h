/* Runs a stage on some of a batch: by their parameter, or until a rejection method accepts them.
   A subset is too large for a small thread's stack, so each batch comes with room for one. */

/* Whether all of a parameter lies in a range of non-negative doubles. */
KERNEL_INLINE bool lies_in(rund_column column, const rund_batch *batch, double low, double high) {
    if (!column.step)
        return column.values->real >= low && column.values->real <= high;
    return within(column.values, batch->count, rund_real(low).word, rund_real(high).word);
}

/* Takes the `count` elements that subset->origins lists. */
KERNEL_FUNCTION void take_subset(rund_subset *subset, size_t count, const rund_batch *whole,
                                 rund_column column) {
    subset->batch.count = count;
    subset->column = column.step ? (rund_column){subset->parameters, 1} : column;
    for (size_t i = 0; i < rund_padded(count); i++) {
        size_t origin = subset->origins[i < count ? i : 0];
        subset->batch.words[i] = whole->words[origin];
        subset->batch.keys[i] = whole->keys[origin];
        subset->batch.offsets[i] = whole->offsets[origin];
        subset->parameters[i] = rund_column_at(column, origin);
    }
}

KERNEL_FUNCTION void return_subset(const rund_subset *subset, rund_batch *whole, rund_value *out) {
    for (size_t i = 0, count = subset->batch.count; i < count; i++) {
        whole->offsets[subset->origins[i]] = subset->batch.offsets[i];
        out[subset->origins[i]] = subset->out[i];
    }
}

/* The next value from every side stream, of a law with one parameter. */
typedef void stage(rund_batch *batch, rund_column parameter, rund_value *out);

/* Runs one stage where the parameter is below `edge`, and another on the rest. */
KERNEL_FUNCTION void by_regime(double edge, stage *below, stage *above, rund_batch *batch,
                               rund_column column, rund_value *out) {
    if (lies_in(column, batch, edge, INFINITY)) {
        above(batch, column, out);
        return;
    }
    if (lies_in(column, batch, 0, (rund_value){.word = rund_real(edge).word - 1}.real)) {
        below(batch, column, out);
        return;
    }
    rund_subset *subset = batch->room;
    marks sides[2];
    EACH_VECTOR (i, batch->count) {
        mask low = less(column_at(column, i), reals(edge));
        mark(&sides[0], i, low);
        mark(&sides[1], i, ~low);
    }
    for (int side = 0; side < 2; side++) {
        take_subset(subset, list_marked(&sides[side], batch->count, subset->origins), batch,
                    column);
        (side ? above : below)(&subset->batch, subset->column, subset->out);
        return_subset(subset, batch, out);
    }
    for (size_t i = batch->count; i < rund_padded(batch->count); i++)
        out[i] = out[0];
}

/* A rejection method. Its rounds are alike, so the definition can take over at any of them. */
typedef struct {
    /* One round for every element. What it marks neither way is accepted. */
    void (*round)(rund_batch *batch, rund_column parameter, const void *setup, rund_value *out,
                  marks *rejected, marks *unsure);
    rund_value (*definition)(rund_side_stream *side, double parameter, const void *setup);
} rejection;

/* Runs the definition on the listed elements, from these offsets. */
KERNEL_FUNCTION void finish(rejection sampler, const void *setup, const uint16_t *list,
                            size_t count, const uint64_t *offsets, rund_batch *batch,
                            rund_column column, rund_value *out) {
    for (size_t j = 0; j < count; j++) {
        size_t i = list[j];
        rund_side_stream side = {rund_slot_at(batch, i), offsets[i]};
        out[i] = sampler.definition(&side, rund_column_at(column, i).real, setup);
        batch->offsets[i] = side.offset;
    }
}

/* One round, which returns how many it rejected and lists them. */
KERNEL_FUNCTION size_t go_round(rejection sampler, const void *setup, rund_batch *batch,
                                rund_column column, rund_value *out, uint16_t *list) {
    uint64_t before[RUND_BATCH];
    marks rejected, unsure;
    memcpy(before, batch->offsets, batch->count * sizeof *before);
    sampler.round(batch, column, setup, out, &rejected, &unsure);
    finish(sampler, setup, list, list_marked(&unsure, batch->count, list), before, batch, column,
           out);
    return list_marked(&rejected, batch->count, list);
}

KERNEL_FUNCTION void by_rejection(rejection sampler, const void *setup, rund_batch *batch,
                                  rund_column column, rund_value *out) {
    rund_subset *rest = batch->room;
    size_t left = go_round(sampler, setup, batch, column, out, rest->origins);
    while (left > 5) { /* fewer would not repay a round */
        uint16_t list[RUND_BATCH];
        take_subset(rest, left, batch, column);
        left = go_round(sampler, setup, &rest->batch, rest->column, rest->out, list);
        return_subset(rest, batch, out);
        for (size_t j = 0; j < left; j++)
            rest->origins[j] = rest->origins[list[j]];
    }
    finish(sampler, setup, rest->origins, left, batch->offsets, batch, column, out);
}
