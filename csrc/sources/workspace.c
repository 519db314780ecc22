#include "workspace.h"

#include "kernels/lanes.h"

/* The shortcuts are shown to hold for rounding to the nearest. Those of the basic rows do the
   definition's own arithmetic, and so hold where subnormal numbers are flushed too. */
void rund_workspace_open(rund_workspace *workspace, const rund_request *request, rund_mode mode) {
    workspace->by_definition =
        mode == RUND_DIRECTED_MODE || (mode == RUND_FLUSHING_MODE && !request->row->basic);
    workspace->memo.total = request->total;
    workspace->memo.ready = false;
    workspace->refused = false;
    workspace->batch.room = &workspace->subsets[0];
    workspace->subsets[0].batch.room = &workspace->subsets[1];
    rund_reader_open(&workspace->reader, request, &workspace->memo);
}

void rund_deliver(const rund_request *request, const rund_value *values, size_t count, char *out) {
    if (request->size != sizeof *values)
        rund_kernel_for(count)->narrow(values, count, request->row->about.result == 'd',
                                       request->size, out);
    else if ((const char *)values != out)
        memcpy(out, values, count * sizeof *values);
}

/* Where `count` values are best made: in their place, if whole vectors of them fit there. */
static rund_value *workplace(rund_workspace *workspace, size_t count, char *out) {
    bool fits =
        workspace->reader.request->size == sizeof(rund_value) && count == rund_padded(count);
    return fits ? (rund_value *)out : workspace->values;
}

static void set_slot(rund_batch *batch, size_t i, rund_slot slot) {
    batch->words[i] = slot.word;
    batch->keys[i] = slot.key;
}

static rund_shortcut *shortcut_for(const rund_row *row, size_t count) {
    rund_shortcut *const *shortcuts = rund_kernel_for(count)->shortcuts;
    return shortcuts ? shortcuts[row->number] : NULL;
}

static bool by_kernel(const rund_row *row, rund_batch *batch, const rund_parameters *p,
                      rund_value *out) {
    rund_shortcut *shortcut = shortcut_for(row, batch->count);
    if (!shortcut)
        return false;
    size_t padded = rund_padded(batch->count);
    for (size_t i = batch->count; i < padded; i++)
        set_slot(batch, i, rund_slot_at(batch, 0));
    memset(batch->offsets, 0, padded * sizeof *batch->offsets);
    return shortcut(batch, p, out);
}

/* Reads a batch's parameters, unless any have been refused, and says whether they are valid. */
static bool read_parameters(rund_workspace *workspace, size_t start, size_t count) {
    workspace->refused = workspace->refused || !rund_read(&workspace->reader, start, count);
    return !workspace->refused;
}

/* Delivers a batch's values. A -1 among picks by weight shows that its row was not valid. */
static void finish_batch(rund_workspace *workspace, const rund_value *values, size_t count,
                         char *out) {
    const rund_request *request = workspace->reader.request;
    if (rund_has_weights(request->row) &&
        request->operands[2].number.word % RUND_FORMATS != RUND_SUMMED)
        workspace->refused |= !rund_kernel_for(count)->within(values, count, 0, INT64_MAX);
    rund_deliver(request, values, count, out);
}

/* Runs the sampler on the first `count` slots of the batch. Says whether a shortcut served. */
static bool sample(rund_workspace *workspace, size_t start, size_t count, char *out) {
    const rund_request *request = workspace->reader.request;
    const rund_row *row = request->row;
    const rund_parameters *p = &workspace->reader.parameters;
    rund_batch *batch = &workspace->batch;
    rund_value *values = workplace(workspace, count, out);
    batch->count = count;
    if (!read_parameters(workspace, start, count))
        return false;
    rund_shortcut *scalar = rund_scalar_shortcuts[row->number];
    bool served = !workspace->by_definition &&
                  (by_kernel(row, batch, p, values) || (scalar && scalar(batch, p, values)));
    /* In another mode, by the very code that draws one value. A compiler takes rounding to be
       symmetric, and may move a sign in one copy and not in another. */
    for (size_t i = 0; workspace->by_definition && i < count; i++)
        values[i] = rund_define(row->definition, batch, p, i);
    if (!served && !workspace->by_definition)
        row->define(batch, p, values);
    finish_batch(workspace, values, count, out);
    return served;
}

/* Fills at most one batch, making its words one slot at a time. */
static void by_slot(rund_workspace *workspace, rund_engine *engine, size_t start, size_t count,
                    char *out) {
    const rund_request *request = workspace->reader.request;
    if (rund_is_128(engine)) {
        rund_u128 state = rund128_state(engine), b = engine->ahead.increment;
        for (size_t i = 0; i < count; i++, state = rund_step128(state, b))
            set_slot(&workspace->batch, i, rund_slot128(state));
        rund128_set(engine, state);
    } else if (request->row->from_unit) {
        const rund_column *columns = workspace->reader.parameters.columns;
        if (!read_parameters(workspace, start, count))
            return;
        for (size_t i = 0; i < count; i++)
            workspace->values[i] = rund_draw_valid(request->row, engine,
                                                   (rund_value[]){rund_column_at(columns[0], i),
                                                                  rund_column_at(columns[1], i),
                                                                  rund_column_at(columns[2], i)});
        finish_batch(workspace, workspace->values, count, out);
        return;
    } else {
        for (size_t i = 0; i < count; i++)
            set_slot(&workspace->batch, i, rund_draw_slot(engine));
    }
    sample(workspace, start, count, out);
}

/* Whether the kernels can run the sampler as they make the words. */
static bool is_fused(const rund_workspace *workspace, const rund_value *numbers) {
    rund_basic basic = workspace->reader.request->row->basic;
    if (basic == RUND_INTEGERS)
        return rund_are_scalars(&workspace->reader.parameters) && rund_span(numbers) < UINT32_MAX;
    return basic != RUND_NOT_BASIC;
}

static void rescale(rund_workspace *workspace, size_t start, size_t count, rund_value *values) {
    const rund_row *row = workspace->reader.request->row;
    const rund_parameters *p = &workspace->reader.parameters;
    if (!rund_arity(row) || row->basic == RUND_INTEGERS)
        return;
    for (size_t at = 0, piece; at < count; at += piece) {
        piece = rund_are_scalars(p) ? count : rund_min(count - at, RUND_BATCH);
        if (!read_parameters(workspace, start + at, piece))
            return;
        rund_kernel_for(piece)->rescale(row->basic, p, piece, values + at);
    }
}

void rund_fill_from_engine(rund_workspace *workspace, rund_engine *engine, size_t start,
                           size_t total, char *out) {
    const rund_request *request = workspace->reader.request;
    const rund_operand *p = request->operands;
    const rund_value numbers[] = {p[0].number, p[1].number, p[2].number};
    size_t size = request->size;
    uint64_t b = engine->ahead.increment.low;
    bool fused = is_fused(workspace, numbers);
    /* Where scalar code does the work, wide vectors would only lower the clock on some CPUs. */
    bool vectorised = !workspace->by_definition &&
                      (request->row->basic || rund_scalar_shortcuts[request->row->number] ||
                       shortcut_for(request->row, total));
    /* Whole vectors are stored fastest from the start of a cache line. */
    size_t head = size == sizeof(rund_value) && total > RUND_BLOCK
                      ? (64 - (uintptr_t)out % 64) % 64 / size
                      : 0;
    rund_lanes lanes;
    const rund_kernel *kernel = NULL;
    for (size_t at = 0, count; at < total && !workspace->refused;
         at += count, out += count * size) {
        if (at == head && vectorised)
            kernel = rund_open_lanes(&lanes, engine, total - at);
        count = at < head ? head : rund_min(total - at, kernel && fused ? RUND_BLOCK : RUND_BATCH);
        if (!kernel || count < RUND_MAX_LANES) {
            by_slot(workspace, engine, start + at, count, out);
            continue;
        }
        count -= count % RUND_MAX_LANES;
        if (fused) {
            rund_value *values = workplace(workspace, count, out);
            rund_run_lanes(request->row->basic, kernel, &lanes, b, numbers, count, values);
            rescale(workspace, start + at, count, values);
            rund_deliver(request, values, count, out);
        } else {
            if (!request->row->from_unit) /* which needs the word alone */
                kernel->keys(lanes.x[0], b, count, workspace->batch.keys);
            kernel->words(&lanes, count, (rund_value *)workspace->batch.words);
            if (!sample(workspace, start + at, count, out))
                kernel = NULL;
        }
        rund128_set(engine, (rund_u128){lanes.x[0], lanes.y[0]});
    }
}

/* These put the next slots of the view's branches, from the `first` on, into the batch. Each
   returns false if a position has wrapped round. */

static bool draw_several(rund_batch *batch, const rund_source *source, size_t first, size_t count,
                         size_t each) {
    bool wrapped = false;
    for (size_t i = 0; i < count; i += each) {
        uint64_t *branch = rund_branch_in_view(source, first++);
        /* Backwards, the block's last slot comes first. */
        size_t step = (size_t)rund_branch_direction(branch), last = step == 1 ? 0 : each - 1;
        for (size_t j = 0; j < each; j++) {
            wrapped |= rund_branch_is_at_end(branch);
            set_slot(batch, i + last + j * step, rund_branch_draw(branch));
        }
    }
    return !wrapped;
}

/* Takes one slot from each branch, for elements [from, to) of the batch. */
static bool draw_singly(rund_batch *batch, rund_source source, size_t first, size_t from,
                        size_t to) {
    bool wrapped = false;
    for (size_t i = from; i < to; i++) {
        uint64_t *branch = rund_branch_in_view(&source, first + i);
        wrapped |= rund_branch_is_at_end(branch);
        set_slot(batch, i, rund_branch_draw(branch));
    }
    return !wrapped;
}

/* The same for a view by indices. Where they are in order and close together, as a mask's are, it
   is quicker to run whole groups with the other branches masked off. */
static bool draw_chosen(rund_batch *batch, const rund_source *source, size_t first, size_t count) {
    const int64_t *indices = source->indices + first;
    int64_t start = indices[0] / RUND_GROUP * RUND_GROUP;
    size_t groups = (size_t)(indices[count - 1] - start) / RUND_GROUP + 1;
    if (groups > count * 2 / 3 || !rund_selected_kernel->rising(indices, count))
        return draw_singly(batch, *source, first, 0, count);
    uint8_t chosen[RUND_BATCH * RUND_GROUP];
    memset(chosen, 0, groups * RUND_GROUP);
    RUND_UNROLL
    for (size_t i = 0; i < count; i++)
        chosen[indices[i] - start] = 1;
    return rund_selected_kernel->draw_groups(source->groups + start / RUND_GROUP, groups, chosen,
                                             batch->words, batch->keys);
}

static bool draw_one_each(rund_batch *batch, const rund_source *source, size_t first,
                          size_t count) {
    const rund_kernel *kernel = rund_kernel_for(count);
    if (!kernel->draw_groups || (!source->indices && source->step != 1))
        return draw_singly(batch, *source, first, 0, count);
    if (source->indices)
        return draw_chosen(batch, source, first, count);
    size_t number = (size_t)source->start + first, head = (0 - number) % RUND_GROUP;
    size_t groups = (count - head) / RUND_GROUP;
    bool fine = draw_singly(batch, *source, first, 0, head);
    fine &= kernel->draw_groups(source->groups + (number + head) / RUND_GROUP, groups, NULL,
                                batch->words + head, batch->keys + head);
    return draw_singly(batch, *source, first, head + groups * RUND_GROUP, count) && fine;
}

bool rund_fill_from_branches(rund_workspace *workspace, const rund_source *source, size_t each,
                             size_t start, size_t total, char *out) {
    bool fine = true;
    for (size_t at = 0, count; at < total; at += count) {
        count = rund_min(total - at, RUND_BATCH / each * each);
        fine &= each == 1
                    ? draw_one_each(&workspace->batch, source, start + at, count)
                    : draw_several(&workspace->batch, source, (start + at) / each, count, each);
        sample(workspace, start + at, count, out + at * workspace->reader.request->size);
    }
    return fine;
}
