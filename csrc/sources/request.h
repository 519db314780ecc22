/* A request is a call: a sampler, its parameters, and the array to fill. */
#ifndef RUND_REQUEST_H
#define RUND_REQUEST_H

#include "kernels/kernel.h"
#include "samplers/elements.h"

enum { RUND_MOST_AXES = 64 };

/* Steps through an array in C order. Neighbouring axes are merged where they can be. */
typedef struct {
    int rank;
    ptrdiff_t lengths[RUND_MOST_AXES], strides[RUND_MOST_AXES];
} rund_layout;

/* Adds an axis after the others. */
void rund_layout_append(rund_layout *layout, ptrdiff_t length, ptrdiff_t stride);

/* Leaves out the axes along which an array only repeats itself, and returns the entries left. */
size_t rund_own_layout(const rund_layout *stretched, rund_layout *own);

/* A parameter: one number, or the caller's own array, read where it lies. */
typedef struct {
    rund_value number;
    const char *data;   /* NULL for a number */
    int type;           /* of the array's elements; see samplers/elements.h */
    bool real;          /* whether the sampler wants doubles */
    rund_layout layout; /* stretched to the result's shape */
} rund_operand;

/* Where the element at this place in C order lies, in bytes from the first. Sets its index too. */
ptrdiff_t rund_locate(const rund_layout *layout, size_t place, ptrdiff_t index[RUND_MOST_AXES]);
/* Moves the index on by one along `axis`, with carries into earlier axes, and returns how many
   bytes that is. */
static inline ptrdiff_t rund_step_along(const rund_layout *layout, int axis, ptrdiff_t *index) {
    ptrdiff_t bytes = 0;
    for (; axis >= 0; axis--) {
        if (++index[axis] < layout->lengths[axis])
            return bytes + layout->strides[axis];
        bytes -= (index[axis] - 1) * layout->strides[axis];
        index[axis] = 0;
    }
    return bytes;
}

/* Reads elements [start, start + count). */
void rund_gather(const rund_operand *operand, size_t start, size_t count, rund_value *out);

typedef struct {
    const rund_row *row;
    rund_operand operands[3];
    size_t total, size; /* the values, and the bytes of each */
    char *out;
    /* If `out` is in Fortran order, the length of its first axis and the layout of the others.
       Else 0. */
    size_t rows;
    rund_layout columns;
} rund_request;

/* Starts one for this row, with numbers of 0 for parameters. The caller sets the rest. */
static inline void rund_request_open(rund_request *request, const rund_row *row) {
    request->row = row;
    request->rows = 0;
    for (int j = 0; j < 3; j++) {
        request->operands[j].number.word = 0;
        request->operands[j].data = NULL;
    }
}

/* Whether the table's rules allow the parameters that are single numbers. */
bool rund_numbers_are_valid(const rund_request *request);
/* The same for those that are arrays. A fill checks them anyway, so this is only for a caller that
   must know before anything is written. */
bool rund_arrays_are_valid(const rund_request *request);

/* Where a request uses its rows of weights many times over, this sums each row once, and makes
   `summed` a request that searches those sums. It then sets *memory, for the caller to free. */
rund_status rund_sum_weights(const rund_request *request, rund_request *summed, void **memory);

/* Room for a batch's parameters. */
typedef struct {
    _Alignas(64) rund_value values[3][RUND_BATCH];
    rund_parameters parameters;
    const rund_request *request;
} rund_reader;

void rund_reader_open(rund_reader *reader, const rund_request *request, rund_memo *memo);
/* Points reader->parameters at those of at most a batch of elements, and says whether they are
   valid. */
bool rund_read(rund_reader *reader, size_t start, size_t count);

#endif
