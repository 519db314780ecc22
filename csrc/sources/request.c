/* Reads parameters a batch at a time, so that no array is ever copied whole.

   Another thread may write to an array at any time. So it is our copy of each batch that is
   checked, and the sampler sees only that copy. */
#include "request.h"

void rund_layout_append(rund_layout *layout, ptrdiff_t length, ptrdiff_t stride) {
    int last = layout->rank - 1;
    if (length == 1)
        return;
    /* Unsigned, since a shape may be too large for its array to be made. */
    if (last >= 0 && (size_t)layout->strides[last] == (size_t)length * (size_t)stride)
        layout->lengths[last] = (ptrdiff_t)((size_t)layout->lengths[last] * (size_t)length);
    else
        layout->lengths[last = layout->rank++] = length;
    layout->strides[last] = stride;
}

size_t rund_own_layout(const rund_layout *stretched, rund_layout *own) {
    size_t entries = 1;
    own->rank = 0;
    for (int axis = 0; axis < stretched->rank; axis++) {
        if (stretched->strides[axis]) {
            rund_layout_append(own, stretched->lengths[axis], stretched->strides[axis]);
            entries *= (size_t)stretched->lengths[axis];
        }
    }
    return entries;
}

ptrdiff_t rund_locate(const rund_layout *layout, size_t place, ptrdiff_t index[RUND_MOST_AXES]) {
    ptrdiff_t bytes = 0;
    for (int axis = layout->rank - 1; axis >= 0; axis--) {
        index[axis] = (ptrdiff_t)(place % (size_t)layout->lengths[axis]);
        place /= (size_t)layout->lengths[axis];
        bytes += index[axis] * layout->strides[axis];
    }
    return bytes;
}

void rund_gather(const rund_operand *operand, size_t start, size_t count, rund_value *out) {
    const rund_layout *layout = &operand->layout;
    int last = layout->rank - 1;
    ptrdiff_t stride = last < 0 ? 0 : layout->strides[last], index[RUND_MOST_AXES];
    if (last <= 0) {
        rund_convert(operand->type, operand->real, operand->data + (ptrdiff_t)start * stride,
                     stride, count, out);
        return;
    }
    const char *from = operand->data + rund_locate(layout, start, index);
    if (operand->type == RUND_ADDRESSES) {
        for (size_t i = 0; i < count; i++, from += rund_step_along(layout, last, index))
            out[i].word = (uintptr_t)from;
        return;
    }
    for (;;) {
        size_t run = (size_t)(layout->lengths[last] - index[last]);
        rund_convert(operand->type, operand->real, from, stride, rund_min(run, count), out);
        if (run >= count)
            return;
        out += run;
        count -= run;
        from += rund_step_along(layout, last - 1, index) - index[last] * stride;
        index[last] = 0;
    }
}

void rund_reader_open(rund_reader *reader, const rund_request *request, rund_memo *memo) {
    reader->request = request;
    reader->parameters.memo = memo;
    for (int j = 0; j < 3; j++) {
        const rund_operand *operand = &request->operands[j];
        reader->parameters.columns[j] = (rund_column){reader->values[j], operand->data != NULL};
        for (int i = 0; i < RUND_GROUP; i++)
            reader->values[j][i] = operand->number;
    }
}

static bool all_obey(const rund_rule *rule, const rund_value *values, size_t count) {
    if (rule->high.word == UINT64_MAX ||
        rund_kernel_for(count)->within(values, count, rule->low.word, rule->high.word))
        return true;
    for (size_t i = 0; i < count; i++)
        if (!rund_obeys(rule, values[i]))
            return false;
    return true;
}

bool rund_read(rund_reader *reader, size_t start, size_t count) {
    const rund_row *row = reader->request->row;
    if (rund_are_scalars(&reader->parameters))
        return true;
    for (int j = 0; j < 3; j++) {
        if (!reader->request->operands[j].data)
            continue;
        rund_value *values = reader->values[j];
        rund_gather(&reader->request->operands[j], start, count, values);
        for (size_t i = count; i < rund_padded(count); i++)
            values[i] = values[0];
        if (!all_obey(row->about.rules[j], values, count))
            return false;
    }
    return !row->related || row->all_related(&reader->parameters, count);
}

bool rund_numbers_are_valid(const rund_request *request) {
    const rund_operand *p = request->operands;
    const rund_row *row = request->row;
    if (!p[0].data && !p[1].data && !p[2].data)
        return rund_is_valid(row, (rund_value[]){p[0].number, p[1].number, p[2].number});
    for (int j = 0; j < rund_arity(row); j++)
        if (!p[j].data && !rund_obeys(row->about.rules[j], p[j].number))
            return false;
    return true;
}

bool rund_arrays_are_valid(const rund_request *request) {
    rund_reader reader;
    rund_reader_open(&reader, request, NULL);
    for (size_t start = 0; !rund_are_scalars(&reader.parameters) && start < request->total;
         start += RUND_BATCH)
        if (!rund_read(&reader, start, rund_min(request->total - start, RUND_BATCH)))
            return false;
    return true;
}
