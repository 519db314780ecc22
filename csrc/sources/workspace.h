/* What one thread needs to turn slots into a request's values. */
#ifndef RUND_SOURCES_WORKSPACE_H
#define RUND_SOURCES_WORKSPACE_H

#include "source.h"

/* A workspace lives on the heap, since it is too large for a small thread's stack. */
typedef struct {
    rund_reader reader;
    rund_batch batch;
    _Alignas(64) rund_value values[RUND_BLOCK];
    rund_memo memo;
    rund_subset subsets[2]; /* a subset of the batch, and a subset of that */
    bool by_definition;     /* whether no shortcut may be taken */
    bool refused;           /* whether a parameter was not valid. No more values are then made. */
} rund_workspace;

void rund_workspace_open(rund_workspace *workspace, const rund_request *request, rund_mode mode);

/* Stores values in the request's type. */
void rund_deliver(const rund_request *request, const rund_value *values, size_t count, char *out);

/* These write elements [start, start + count) of the request to `out`. */

/* From the next slots of an engine that faces forwards, which passes them. */
void rund_fill_from_engine(rund_workspace *workspace, rund_engine *engine, size_t start,
                           size_t count, char *out);
/* From branches that pass `each` slots, at most a batch; start and count are multiples of it.
   They all pass them even if a parameter is refused. Returns false if a position has wrapped round.
 */
bool rund_fill_from_branches(rund_workspace *workspace, const rund_source *source, size_t each,
                             size_t start, size_t count, char *out);

#endif
