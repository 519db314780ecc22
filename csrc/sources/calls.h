/* A checked call of a method that takes one slot, and its filling from each element's substream. */
#ifndef RUND_SOURCES_CALLS_H
#define RUND_SOURCES_CALLS_H

#include "samplers/calls.h"
#include "source.h"

typedef struct {
    rund_call_kind kind;
    /* For each element of the view: the picks of a choice, the items of a shuffle, or the rows of a
       multinomial or a Dirichlet. */
    size_t count;
    /* A choice has one of each of these for each element, and the others one for each row. */
    rund_operand n;        /* the population, or the trials */
    rund_operand rows;     /* the addresses of the weights */
    rund_weights weights;  /* what they share; there are none where `data` is NULL */
    const rund_slot *slot; /* a tape's, if that has passed it already */
    bool replace, shuffle;
    char *out;
    /* A shuffle's items are `stride` bytes apart, and have pieces of `size` bytes that lie as
       `pieces` says. Each element has the next `count` items. */
    ptrdiff_t stride;
    size_t size;
    rund_layout pieces;
} rund_call_request;

/* Starts one with no weights and no pieces, and n = 0. The caller sets the rest. */
void rund_call_request_open(rund_call_request *request, rund_call_kind kind);

/* Returns -1 if NumPy takes the arguments, and else the first element for which it does not. The
   two operands are not yet stretched. A view with no elements has no bad one. */
int64_t rund_first_bad_call(const rund_source *source, const rund_call_request *request);

rund_status rund_fill_calls(const rund_source *source, const rund_call_request *request);

#endif
