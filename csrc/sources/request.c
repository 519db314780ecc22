/* Reads parameters a batch at a time, so that no array is ever copied whole. */
#include "request.h"

void rund_layout_append(rund_layout *layout, ptrdiff_t length, ptrdiff_t stride) {
    int last = layout->rank - 1;
    if (length == 1)
        return;
    if (last >= 0 && layout->strides[last] == length * stride)
        layout->lengths[last] *= length;
    else
        layout->lengths[last = layout->rank++] = length;
    layout->strides[last] = stride;
}

/* Through memcpy, since an array need not be aligned. */
#define CONVERT(type)                                                                              \
    for (size_t i = 0; i < count; i++, from += stride) {                                           \
        type element;                                                                              \
        memcpy(&element, from, sizeof element);                                                    \
        out[i] = real ? rund_real((double)element) : rund_count((int64_t)element);                 \
    }                                                                                              \
    break

static void convert(const rund_operand *operand, const char *from, ptrdiff_t stride, size_t count,
                    rund_value *restrict out) {
    bool real = operand->real;
    if (operand->size == 8 && stride == 8 && real == (operand->kind == 'f')) {
        memcpy(out, from, count * sizeof *out);
        return;
    }
    switch (operand->kind * 16 + (int)operand->size) {
        // clang-format off
    case 'f' * 16 + 8: CONVERT(double);
    case 'f' * 16 + 4: CONVERT(float);
    case 'i' * 16 + 8: CONVERT(int64_t);
    case 'i' * 16 + 4: CONVERT(int32_t);
    case 'i' * 16 + 2: CONVERT(int16_t);
    case 'i' * 16 + 1: CONVERT(int8_t);
    case 'u' * 16 + 8: CONVERT(uint64_t);
    case 'u' * 16 + 4: CONVERT(uint32_t);
    case 'u' * 16 + 2: CONVERT(uint16_t);
    case 'u' * 16 + 1: CONVERT(uint8_t);
    // clang-format on
    default:
        for (size_t i = 0; i < count; i++, from += stride)
            out[i] = real ? rund_real(*from != 0) : rund_count(*from != 0);
    }
}

void rund_gather(const rund_operand *operand, size_t start, size_t count, rund_value *out) {
    const rund_layout *layout = &operand->layout;
    const char *from = operand->data;
    int last = layout->rank - 1;
    if (last <= 0) {
        ptrdiff_t stride = last ? 0 : layout->strides[0];
        convert(operand, from + (ptrdiff_t)start * stride, stride, count, out);
        return;
    }
    ptrdiff_t index[RUND_MOST_AXES];
    for (int axis = last; axis >= 0; axis--) {
        index[axis] = (ptrdiff_t)(start % (size_t)layout->lengths[axis]);
        start /= (size_t)layout->lengths[axis];
        from += index[axis] * layout->strides[axis];
    }
    for (;;) {
        size_t run = (size_t)(layout->lengths[last] - index[last]);
        convert(operand, from, layout->strides[last], rund_least(run, count), out);
        if (run >= count)
            return;
        out += run;
        count -= run;
        for (int axis = last;; axis--) {
            if (axis < last && index[axis] + 1 < layout->lengths[axis]) {
                index[axis]++;
                from += layout->strides[axis];
                break;
            }
            from -= index[axis] * layout->strides[axis];
            index[axis] = 0;
        }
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

void rund_read(rund_reader *reader, size_t start, size_t count) {
    for (int j = 0; j < 3; j++) {
        if (!reader->request->operands[j].data)
            continue;
        rund_value *values = reader->values[j];
        rund_gather(&reader->request->operands[j], start, count, values);
        for (size_t i = count; i < rund_padded(count); i++)
            values[i] = values[0];
    }
}

/* Looks at each of the array's own elements once, however far it is stretched. */
static bool all_obey(const rund_rule *rule, const rund_operand *stretched) {
    if (!stretched->data)
        return rund_obeys(rule, stretched->number);
    if (rule->high.word == UINT64_MAX)
        return true;
    rund_operand own = *stretched;
    size_t total = 1;
    own.layout.rank = 0;
    for (int axis = 0; axis < stretched->layout.rank; axis++) {
        ptrdiff_t length = stretched->layout.lengths[axis],
                  stride = stretched->layout.strides[axis];
        if (stride) {
            rund_layout_append(&own.layout, length, stride);
            total *= (size_t)length;
        }
    }
    for (size_t start = 0, count; start < total; start += count) {
        rund_value values[RUND_BATCH];
        count = rund_least(total - start, RUND_BATCH);
        rund_gather(&own, start, count, values);
        if (!rund_kernel_for(count)->within(values, count, rule->low.word, rule->high.word))
            for (size_t i = 0; i < count; i++)
                if (!rund_obeys(rule, values[i]))
                    return false;
    }
    return true;
}

static bool all_related(const rund_request *request) {
    rund_reader reader;
    rund_reader_open(&reader, request, NULL);
    const rund_column *columns = reader.parameters.columns;
    for (size_t start = 0, count; start < request->total; start += count) {
        count = rund_least(request->total - start, RUND_BATCH);
        rund_read(&reader, start, count);
        for (size_t i = 0; i < count; i++)
            if (!request->row->related((rund_value[]){rund_column_at(columns[0], i),
                                                      rund_column_at(columns[1], i),
                                                      rund_column_at(columns[2], i)}))
                return false;
    }
    return true;
}

bool rund_request_is_valid(const rund_request *request) {
    const rund_operand *p = request->operands;
    const rund_row *row = request->row;
    if (!p[0].data && !p[1].data && !p[2].data)
        return rund_is_valid(row, (rund_value[]){p[0].number, p[1].number, p[2].number});
    for (int j = 0; j < rund_arity(row); j++)
        if (!all_obey(row->about.rules[j], &p[j]))
            return false;
    return !row->related || all_related(request);
}
