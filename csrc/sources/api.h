/* What cffi and Numba see of the sources of slots. */
#ifndef RUND_SOURCES_API_H
#define RUND_SOURCES_API_H

#include "samplers/api.h"

/* Where slots come from. Element i of a view is start + i step, or else indices[i]. It is
     - with an engine alone: nothing, and the source is the engine's tape;
     - with groups: the number of a branch;
     - with an engine and indices: how far ahead a run of slots begins. Such a source, a chunk
       of a larger block, never moves. */
typedef struct {
    rund_engine *engine;
    rund_group *groups;
    int64_t start, step, count;
    const int64_t *indices;
} rund_source;

/* Each function that returns a status either does all of its work, or moves nothing. */

/* ---- motion.c ---- */

typedef enum { RUND_REVERSE, RUND_FACE, RUND_ADVANCE, RUND_SEEK } rund_motion;

/* Element i of the view moves by or to values[i step]. */
rund_status rund_move(const rund_source *source, rund_motion motion, const int64_t *values,
                      size_t step);
/* The same for one engine and for one branch, which spares jitted code the view. */
rund_status rund_move_engine(rund_engine *engine, rund_motion motion, int64_t value);
rund_status rund_move_branch(uint64_t *branch, rund_motion motion, int64_t value);

rund_status rund_positions(const rund_source *source, int64_t *out);
rund_status rund_directions(const rund_source *source, int64_t *out);
rund_status rund_numbers(const rund_source *source, int64_t *out); /* in the bank */

/* ---- fill.c ---- */

/* Takes `total` slots, as many from each branch, for values of `size` bytes. If `rank` is not 0,
   the first parameter is the address of the first of many rows of weights, which lie as in an array
   of the result's shape with these strides. */
rund_status rund_draw_values(const rund_source *source, const rund_distribution *distribution,
                             const rund_value *parameters, size_t total, size_t size, void *out,
                             size_t rank, const int64_t *lengths, const int64_t *strides);

/* ---- calls.c ---- */

typedef enum { RUND_CHOICE, RUND_SHUFFLE, RUND_MULTINOMIAL, RUND_DIRICHLET } rund_call_kind;

/* For a tape or one branch: a call of one of those methods, on flat arguments. `n` is the
   population or the trials, `weights` is the three parameters of a row or NULL, and `count` is the
   picks or the rows to write. A shuffle moves `n` items of `count` bytes, `stride` apart. */
rund_status rund_draw_flat_call(const rund_source *source, rund_call_kind kind, int64_t n,
                                const rund_value *weights, size_t count, int64_t stride,
                                bool replace, bool shuffle, void *out);

/* ---- branching.c ---- */

/* Takes counts[i step] slots from element i of the view, for as many new branches. */
rund_status rund_draw_branches(const rund_source *source, const int64_t *counts, size_t step,
                               rund_group *out);
/* Takes one slot of a tape or a single branch, for a new Rund128. */
rund_status rund_draw_generator(const rund_source *source, rund_engine *out);

/* Starts `out` as the branch of a slot, and moves nothing. */
rund_status rund_start_branch_at(const rund_engine *engine, int64_t slot, rund_engine *out);

/* Copy the elements of the view out and in. An engine must be a Rund128 whose position fits in an
   int64: if not, saving it is a bad parameter or a bad position. */
rund_status rund_save_tapes(const rund_source *source, rund_tape *out);
rund_status rund_load_tapes(const rund_source *source, const rund_tape *tapes);

/* Copies a view of branches into another bank, from its branch number `first` on. */
void rund_copy_branches(const rund_source *view, rund_group *out, size_t first);
/* A branch that is in two of the views is a bad parameter, and its number is set. The views are
   left in another order. */
rund_status rund_check_distinct(rund_source *views, size_t count, int64_t *repeated);

/* ---- assigning.c ---- */

enum { RUND_BANK_OVERHEAD = 128 }; /* bytes, beside those of its groups */

/* Lays out a bank in some memory, and returns its groups, which are yet to be started. */
rund_group *rund_open_bank(void *memory, int64_t count);
/* Frees what the bank in that memory holds elsewhere. It has the form of Numba's destructors. */
void rund_close_bank(void *memory, size_t size, void *unused);
/* As rund_save_tapes, for the right side of an assignment. `time` is what the clock read
   when the view was made or last used. A stale view gives the tapes that it had, or
   RUND_STALE_VIEW. */
rund_status rund_tapes_to_assign(const rund_source *view, int64_t time, bool used, rund_tape *out);
extern int64_t rund_clock;
extern const char *const rund_stale_view_message;
rund_status rund_assign_tapes(const rund_source *places, const rund_tape *tapes);

/* ---- ledger.c, for checking() ---- */

typedef struct rund_ledger rund_ledger;

/* One call. Each element of its view has `width` of the values, which must outlive the ledger. */
typedef struct {
    char kind; /* 'd' for doubles, and any other letter for words that must be equal */
    const void *values;
    size_t width;
    int64_t shape;      /* a number for the shape of each element's values, or 0 if they are flat */
    int64_t text;       /* a number for the text of its statement */
    bool text_is_known; /* whether a forward statement has had that text */
    bool is_branching;  /* whether it only makes branches, and so need not be undone */
    bool is_replay;     /* whether its source may hold branches that were drawn again */
} rund_entry;

typedef enum {
    RUND_SOUND,
    RUND_ENTERED,      /* nothing is wrong, and it was recorded */
    RUND_UNDRAWN,      /* backwards, over slots that no call drew */
    RUND_OTHER_SLOTS,  /* backwards, over slots that are not exactly one call's */
    RUND_OTHER_RESULT, /* backwards, with another result */
    RUND_OTHER_SHAPE,  /* backwards, in another shape */
    RUND_OTHER_TEXT,   /* a line that also ran forwards, on slots that another drew */
    RUND_OTHER_RUN,    /* a branch that is drawn again departs from its first run */
    RUND_LEFT_BEHIND,  /* a tape faces backwards, with a call behind it */
    RUND_NOT_UNDONE,   /* a call was neither undone nor repeated */
    RUND_LEDGER_FULL,
} rund_finding;

/* Slots run from a start up to an end. Calls are numbered as they are entered, and -1 is none. */
typedef struct {
    int64_t branch; /* its number in its bank, or -1 for a generator */
    int64_t start, end, call, call_start, call_end;
} rund_report;

rund_ledger *rund_ledger_new(void);
void rund_ledger_free(rund_ledger *ledger);
/* Returns the address of the ledger's count of the calls that it has recorded. */
const size_t *rund_ledger_calls(const rund_ledger *ledger);
/* For a call that has just taken counts[i step] slots from element i. Its source must outlive
   the ledger. */
rund_finding rund_ledger_enter(rund_ledger *ledger, const rund_source *source,
                               const int64_t *counts, size_t step, const rund_entry *call,
                               double rtol, rund_report *report);
/* For the branches that such a call made. Each begins a first run, or else to repeat it. */
rund_finding rund_ledger_begin_runs(rund_ledger *ledger, const rund_source *source,
                                    const int64_t *counts, size_t step, bool is_replay,
                                    const rund_source *branches);
/* Notes that the tapes of this source now live in it, as they do after a join. */
void rund_ledger_follow(rund_ledger *ledger, const rund_source *source);
/* Looks for a tape that faces backwards with a call behind it. */
rund_finding rund_ledger_audit(rund_ledger *ledger, rund_report *report);
/* Looks for a call, from number `first` on, that was neither undone nor repeated. */
rund_finding rund_ledger_find_open(rund_ledger *ledger, int64_t first, rund_report *report);
/* Whether some call drew values, and none was undone or repeated. */
bool rund_ledger_is_one_way(const rund_ledger *ledger);

/* ---- raw.c, which draws in mirror order, as NumPy's callbacks do ---- */

uint64_t rund_draw_raw(rund_engine *engine);
void rund_draw_raws(rund_engine *engine, size_t count, uint64_t *out);

/* ---- batteries.c ---- */

/* For each of `count` slots, the first `width` words that a sampler would see. */
void rund_draw_side_words(rund_engine *engine, size_t count, size_t width, uint64_t *out);
/* `count` times over, a Rund128 gives `width` words and then becomes its next branch. */
void rund_draw_chain_words(rund_engine *engine, size_t count, size_t width, uint64_t *out);
/* The normal CDF of each, in 32 bits. */
void rund_normals_to_uniforms(const double *normals, size_t count, uint32_t *out);

#endif
