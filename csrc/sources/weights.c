/* Sums each row of `categorical`'s weights once, where many values share it. */
#include <stdlib.h>

#include "request.h"
#include "samplers/categorical.h"

enum {
    FEWEST_USES = 3,    /* of a row, for its sums to repay their memory */
    LEAST_SAVING = 128, /* weights read, for a call to repay asking for that memory */
    /* A longer row that repeats one weight is always summed. It takes no memory of the caller's, so
       it may be endless, and a lack of room for its sums then stops the call at once. */
    LONGEST_STRETCHED_ROW = 1 << 24,
};

rund_status rund_sum_weights(const rund_request *request, rund_request *summed, void **memory) {
    const rund_operand *p = request->operands;
    rund_weights row = rund_weights_of((rund_value[]){p[0].number, p[1].number, p[2].number});
    rund_layout own;
    own.rank = 0;
    size_t rows = p[0].data ? rund_own_layout(&p[0].layout, &own) : 1, uses = request->total / rows;
    bool repays = uses >= FEWEST_USES && (double)request->total * (double)row.count >= LEAST_SAVING;
    if (!repays && (row.stride || row.count <= LONGEST_STRETCHED_ROW))
        return RUND_OK;

    size_t cells = rund_guide_cells(row.count, uses);
    if ((double)rows * ((double)row.count + (double)cells) > (double)(SIZE_MAX / 16))
        return RUND_NO_MEMORY;
    size_t bytes = (row.count + cells) * sizeof(double);
    char *tables = *memory = malloc(rows * bytes);
    if (!tables)
        return RUND_NO_MEMORY;
    ptrdiff_t index[RUND_MOST_AXES];
    row.data = (p[0].data ? p[0].data : row.data) + rund_locate(&own, 0, index);
    for (size_t i = 0; i < rows; i++, row.data += rund_step_along(&own, own.rank - 1, index)) {
        rund_guide guide = rund_guide_in(tables + i * bytes, row.count, cells);
        if (!rund_guide_sum(&guide, &row, NULL))
            return RUND_BAD_PARAMETER;
        rund_guide_prepare(&guide);
    }

    *summed = *request;
    rund_operand *addresses = &summed->operands[0];
    addresses->number.word = (uintptr_t)tables;
    addresses->data = rows > 1 ? tables : NULL;
    for (int axis = rows > 1 ? addresses->layout.rank : 0; axis--;) {
        if (addresses->layout.strides[axis]) {
            addresses->layout.strides[axis] = (ptrdiff_t)bytes;
            bytes *= (size_t)addresses->layout.lengths[axis];
        }
    }
    summed->operands[2].number.word = (uint64_t)cells * RUND_FORMATS + RUND_SUMMED;
    return RUND_OK;
}
