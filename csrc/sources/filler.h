/* What one thread needs to turn slots into a request's values. */
#ifndef RUND_FILLER_H
#define RUND_FILLER_H

#include "source.h"

typedef struct {
    rund_reader reader;
    rund_batch batch;
    _Alignas(64) rund_value values[RUND_BLOCK];
    rund_memo memo;
} rund_filler;

void rund_filler_open(rund_filler *filler, const rund_request *request);

/* Stores values in the request's type. */
void rund_deliver(const rund_request *request, const rund_value *values, size_t count, char *out);

/* These write elements [start, start + count) of the request to `out`. */

/* From the next slots of an engine that faces forwards, which passes them. */
void rund_fill_from_tape(rund_filler *filler, rund_engine *engine, size_t start, size_t count,
                         char *out);
/* From branches that pass `each` slots, at most a batch; start and count are multiples of it.
   Returns false if a position has wrapped round. */
bool rund_fill_from_branches(rund_filler *filler, const rund_source *source, size_t each,
                             size_t start, size_t count, char *out);

#endif
