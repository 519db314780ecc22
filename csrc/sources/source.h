/* A source fills a request from its slots: those of a tape, of a chunk, or of branches. */
#ifndef RUND_SOURCE_H
#define RUND_SOURCE_H

#include "api.h"
#include "engine/branch.h"
#include "request.h"

static inline int64_t rund_view_at(const rund_source *source, size_t i) {
    return source->indices ? source->indices[i] : source->start + (int64_t)i * source->step;
}

static inline uint64_t *rund_branch_in_view(const rund_source *source, size_t i) {
    return rund_branch_at(source->groups, (size_t)rund_view_at(source, i));
}

/* Passes one slot of a tape, or of element i of a view. */
static inline rund_slot rund_next_slot(const rund_source *source, size_t i) {
    return source->engine ? rund_draw_slot(source->engine)
                          : rund_branch_draw(rund_branch_in_view(source, i));
}

static inline int64_t rund_direction_at(const rund_source *source, size_t i) {
    return source->engine ? source->engine->direction
                          : rund_branch_direction(rund_branch_in_view(source, i));
}

/* The slots that each element of the view gives, of a total. */
static inline size_t rund_slots_each(const rund_source *source, size_t total) {
    return source->count > 1 ? total / (size_t)source->count : total;
}

/* Whether a two's complement number fits in an int64. */
static inline bool rund_fits_int64(rund_u128 n) { return n.high == 0 - (n.low >> 63); }

/* Starts `out` as the branch of a slot, and moves nothing. It is the quick way for a Rund128 that
   stands within an int64 of that slot, and returns false for any other engine. */
bool rund_generator_at(const rund_engine *engine, int64_t slot, rund_engine *out);

/* Calls function(argument, thread) for each thread from 0 up to `threads`, perhaps at once. */
typedef void rund_thread_function(void *argument, size_t thread);
typedef void rund_runner(rund_thread_function *function, void *argument, size_t threads);

enum { RUND_MOST_THREADS = 256 };

/* Fills the request and passes its slots, on at most `workers` threads. The runner is needed only
   for more than one. The caller has made sure of rund_numbers_are_valid. Arrays of parameters are
   checked here, as they are read, so after a bad one `out` may be partly written. */
rund_status rund_fill(const rund_source *source, const rund_request *request, size_t workers,
                      rund_runner *runner);
/* How many threads would repay the cost of starting them. */
size_t rund_useful_threads(const rund_request *request);

/* Whether each element of the view can pass counts[i step] slots. */
bool rund_can_advance(const rund_source *source, const int64_t *counts, size_t step);
/* Undoes a call that took so many. */
void rund_give_back(const rund_source *source, const int64_t *counts, size_t step);

#endif
