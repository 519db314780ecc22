/* Runs a stage on some of a batch: by their parameter, or until a rejection method accepts them.
   A part is too large for a small thread's stack, so each batch comes with room for one. */

/* Whether all of a parameter lies in a range of non-negative doubles. */
LANES bool lies_in(rund_column column, const rund_batch *batch, double low, double high) {
    if (!column.step)
        return column.values->real >= low && column.values->real <= high;
    return within(column.values, batch->count, rund_real(low).word, rund_real(high).word);
}

/* Takes the `count` elements that part->homes lists. */
PASS void take_part(rund_part *part, size_t count, const rund_batch *whole, rund_column column) {
    part->batch.count = count;
    part->column = column.step ? (rund_column){part->parameters, 1} : column;
    for (size_t i = 0; i < rund_padded(count); i++) {
        size_t home = part->homes[i < count ? i : 0];
        part->batch.words[i] = whole->words[home];
        part->batch.keys[i] = whole->keys[home];
        part->batch.offsets[i] = whole->offsets[home];
        part->parameters[i] = rund_column_at(column, home);
    }
}

PASS void return_part(const rund_part *part, rund_batch *whole, rund_value *out) {
    for (size_t i = 0, count = part->batch.count; i < count; i++) {
        whole->offsets[part->homes[i]] = part->batch.offsets[i];
        out[part->homes[i]] = part->out[i];
    }
}

/* The next value from every side stream, of a law with one parameter. */
typedef void stage(rund_batch *batch, rund_column parameter, rund_value *out);

/* Runs one stage where the parameter is below `edge`, and another on the rest. */
PASS void by_regime(double edge, stage *below, stage *above, rund_batch *batch, rund_column column,
                    rund_value *out) {
    if (lies_in(column, batch, edge, INFINITY)) {
        above(batch, column, out);
        return;
    }
    if (lies_in(column, batch, 0, (rund_value){.word = rund_real(edge).word - 1}.real)) {
        below(batch, column, out);
        return;
    }
    rund_part *part = batch->room;
    marks sides[2];
    EACH_VECTOR (i, batch->count) {
        mask low = less(column_at(column, i), reals(edge));
        mark(&sides[0], i, low);
        mark(&sides[1], i, ~low);
    }
    for (int side = 0; side < 2; side++) {
        take_part(part, list_marked(&sides[side], batch->count, part->homes), batch, column);
        (side ? above : below)(&part->batch, part->column, part->out);
        return_part(part, batch, out);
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
} method;

/* Runs the definition on the listed elements, from these offsets. */
PASS void finish(method method, const void *setup, const uint16_t *list, size_t count,
                 const uint64_t *offsets, rund_batch *batch, rund_column column, rund_value *out) {
    for (size_t j = 0; j < count; j++) {
        size_t i = list[j];
        rund_side_stream side = {rund_slot_at(batch, i), offsets[i]};
        out[i] = method.definition(&side, rund_column_at(column, i).real, setup);
        batch->offsets[i] = side.offset;
    }
}

/* One round, which returns how many it rejected and lists them. */
PASS size_t go_round(method method, const void *setup, rund_batch *batch, rund_column column,
                     rund_value *out, uint16_t *list) {
    uint64_t before[RUND_BATCH];
    marks rejected, unsure;
    memcpy(before, batch->offsets, batch->count * sizeof *before);
    method.round(batch, column, setup, out, &rejected, &unsure);
    finish(method, setup, list, list_marked(&unsure, batch->count, list), before, batch, column,
           out);
    return list_marked(&rejected, batch->count, list);
}

PASS void by_rejection(method method, const void *setup, rund_batch *batch, rund_column column,
                       rund_value *out) {
    rund_part *rest = batch->room;
    size_t left = go_round(method, setup, batch, column, out, rest->homes);
    while (left > 5) { /* fewer would not repay a round */
        uint16_t list[RUND_BATCH];
        take_part(rest, left, batch, column);
        left = go_round(method, setup, &rest->batch, rest->column, rest->out, list);
        return_part(rest, batch, out);
        for (size_t j = 0; j < left; j++)
            rest->homes[j] = rest->homes[list[j]];
    }
    finish(method, setup, rest->homes, left, batch->offsets, batch, column, out);
}
