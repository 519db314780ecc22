#include "calls.h"

void rund_call_request_open(rund_call_request *request, rund_call_kind kind) {
    request->kind = kind;
    request->n.data = request->rows.data = request->weights.data = NULL;
    request->n.number.word = request->rows.number.word = 0;
    request->pieces.rank = 0;
    request->slot = NULL;
}

static rund_value value_at(const rund_operand *operand, size_t place) {
    rund_value value = operand->number;
    if (operand->data)
        rund_gather(operand, place, 1, &value);
    return value;
}

static rund_weights weights_at(const rund_call_request *request, size_t place) {
    rund_weights weights = request->weights;
    if (request->rows.data)
        weights.data = (const char *)(uintptr_t)value_at(&request->rows, place).word;
    return weights;
}

static rund_choice choice_for(const rund_call_request *request) {
    return (rund_choice){.population = request->n.number.word,
                         .count = request->count,
                         .replace = request->replace,
                         .shuffle = request->shuffle};
}

/* How far from 1 NumPy lets chances sum: the root of their type's epsilon. */
static double tolerance_for(const rund_weights *p) {
    return p->type == 'f' * 16 + 4 ? 0x1.6a09e6p-12 : p->type == 'f' * 16 + 2 ? 0x1p-5 : 0x1p-26;
}

static bool fits(const rund_call_request *request, rund_weights weights) {
    if (request->kind == RUND_MULTINOMIAL)
        return rund_multinomial_fits(&weights);
    if (request->kind == RUND_DIRICHLET)
        return rund_dirichlet_fits(&weights);
    rund_choice choice = choice_for(request);
    if (choice.count > choice.population && (!choice.population || !choice.replace))
        return false;
    return !weights.data || rund_choice_fits(&choice, &weights, tolerance_for(&weights));
}

/* The place of the next entry that is not a repeat by broadcasting. */
static size_t next_own_place(const rund_layout *layout, size_t place, size_t entries) {
    size_t block = 1; /* the entries that one step along this axis spans */
    place++;
    for (int axis = layout->rank; axis-- && place < entries;
         block *= (size_t)layout->lengths[axis]) {
        size_t length = (size_t)layout->lengths[axis];
        if (!layout->strides[axis] && place / block % length)
            place += (length - 1) * block;
    }
    return place;
}

static size_t entries_of(const rund_operand *operand) {
    size_t entries = 1;
    for (int axis = 0; operand->data && axis < operand->layout.rank; axis++)
        entries *= (size_t)operand->layout.lengths[axis];
    return entries;
}

/* The element of the view that the first bad entry of n or of the rows belongs to, or -1. */
static int64_t first_bad(const rund_source *source, const rund_call_request *request,
                         const rund_operand *operand) {
    size_t entries = entries_of(operand);
    for (size_t place = 0; place < entries;
         place = operand->data ? next_own_place(&operand->layout, place, entries) : entries) {
        if (operand == &request->n ? value_at(operand, place).integer < 0
                                   : !fits(request, weights_at(request, place))) {
            size_t each = rund_slots_each(source, entries);
            return each ? (int64_t)rund_min(place / each, (size_t)source->count - 1) : 0;
        }
    }
    return -1;
}

int64_t rund_first_bad_call(const rund_source *source, const rund_call_request *request) {
    if (!source->count || request->kind == RUND_SHUFFLE)
        return -1;
    int64_t bad = request->kind == RUND_MULTINOMIAL ? first_bad(source, request, &request->n) : -1;
    return bad < 0 ? first_bad(source, request, &request->rows) : bad;
}

static rund_substream next_substream(const rund_source *source, const rund_call_request *request,
                                     size_t i) {
    return rund_substream_at(request->slot ? *request->slot : rund_next_slot(source, i));
}

static rund_status choose(const rund_source *source, const rund_call_request *request) {
    size_t elements = (size_t)source->count;
    const rund_layout *rows = &request->rows.layout;
    bool weighted = request->weights.data != NULL;
    bool shared = !request->rows.data || !rows->rank || !rows->strides[0];
    rund_choice choice = choice_for(request);
    bool opened = !elements || rund_choice_open(&choice, weighted, shared ? elements : 1);
    bool valid = true;
    for (size_t i = 0; opened && i < elements; i++) {
        rund_substream stream = next_substream(source, request, i);
        rund_weights p = weights_at(request, i);
        if (weighted && (!i || !shared))
            valid = valid && rund_choice_weigh(&choice, &p);
        valid = valid && rund_choose(&choice, weighted ? &p : NULL, &stream,
                                     (int64_t *)request->out + i * choice.count);
    }
    rund_choice_close(&choice);
    if (!valid && !request->slot)
        rund_give_back(source, &(int64_t){1}, 0);
    return !opened ? RUND_NO_MEMORY : valid ? RUND_OK : RUND_BAD_PARAMETER;
}

static void shuffle(const rund_call_request *request, rund_substream *stream, char *items) {
    size_t pieces = 1, places[RUND_BATCH];
    for (int axis = 0; axis < request->pieces.rank; axis++)
        pieces *= (size_t)request->pieces.lengths[axis];
    for (size_t left = request->count, count; left > 1 && pieces; left -= count) {
        count = rund_min(left - 1, RUND_BATCH);
        rund_shuffle_places(stream, left - 1, count, places);
        ptrdiff_t index[RUND_MOST_AXES], offset = rund_locate(&request->pieces, 0, index);
        for (size_t piece = 0; piece < pieces; piece++) {
            rund_swap_items(items + offset, request->stride, request->size, left - 1, count,
                            places);
            offset += rund_step_along(&request->pieces, request->pieces.rank - 1, index);
        }
    }
}

rund_status rund_fill_calls(const rund_source *source, const rund_call_request *request) {
    if (!rund_can_advance(source, &(int64_t){1}, 0))
        return RUND_BAD_POSITION;
    if (request->kind == RUND_CHOICE)
        return choose(source, request);
    for (size_t i = 0, first = 0; i < (size_t)source->count; i++, first += request->count) {
        rund_substream stream = next_substream(source, request, i);
        if (request->kind == RUND_SHUFFLE) {
            shuffle(request, &stream, request->out + (ptrdiff_t)first * request->stride);
            continue;
        }
        for (size_t row = first; row < first + request->count && request->weights.count; row++) {
            rund_weights weights = weights_at(request, row);
            void *out = request->out + row * weights.count * sizeof(rund_value);
            int64_t n =
                value_at(&request->n, row).integer; /* which may have changed since its check */
            if (request->kind == RUND_MULTINOMIAL)
                rund_multinomial(&stream, n < 0 ? 0 : n, &weights, out);
            else
                rund_dirichlet(&stream, &weights, out);
        }
    }
    return RUND_OK;
}

rund_status rund_draw_flat_call(const rund_source *source, rund_call_kind kind, int64_t n,
                                const rund_value *weights, size_t count, int64_t stride,
                                bool replace, bool shuffle, void *out) {
    rund_call_request request;
    rund_call_request_open(&request, kind);
    request.count = kind == RUND_SHUFFLE ? (size_t)n : count;
    request.n.number.integer = kind == RUND_CHOICE && n < 0 ? 0 : n;
    if (weights)
        request.weights = rund_weights_of(weights);
    request.replace = replace;
    request.shuffle = shuffle;
    request.out = out;
    request.stride = (ptrdiff_t)stride;
    request.size = count;
    return rund_first_bad_call(source, &request) < 0 ? rund_fill_calls(source, &request)
                                                     : RUND_BAD_PARAMETER;
}
