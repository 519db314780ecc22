/* A shortcut gives a definition's bits, sooner, for a batch of slots. */
#ifndef RUND_SHORTCUTS_SHORTCUT_H
#define RUND_SHORTCUTS_SHORTCUT_H

#include "samplers/table.h"

enum {
    RUND_MEMO_REALS = 1024,
    RUND_MEMO_CELL_BITS = 12,
    RUND_MEMO_CELLS = 1 << RUND_MEMO_CELL_BITS
};

/* Room for a table that lasts for one call, of a sampler whose parameters are scalars. */
typedef struct rund_memo {
    size_t total; /* the values that the call draws, to judge whether a table would pay */
    bool ready;
    double reals[RUND_MEMO_REALS];
    /* For search.h, and the count that its first sum goes with. */
    uint16_t cells[RUND_MEMO_CELLS];
    int cell_shift;
    int64_t first_count;
} rund_memo;

/* Some of a batch's side streams with their one parameter, and where each came from. */
typedef struct rund_subset {
    rund_batch batch;
    _Alignas(64) rund_value parameters[RUND_BATCH], out[RUND_BATCH];
    uint16_t origins[RUND_BATCH]; /* each element's index in the whole batch */
    rund_column column;
} rund_subset;

/* Fills `out`, or returns false with the batch untouched, for parameters that it leaves to the
   definition. */
typedef bool rund_shortcut(rund_batch *batch, const rund_parameters *p, rund_value *out);

/* Those that need no kernel, for each row of the table, or NULL. */
extern rund_shortcut *const rund_scalar_shortcuts[RUND_ROWS];

rund_shortcut rund_binomials_in_a_batch, rund_categoricals_in_a_batch, rund_geometrics_in_a_batch,
    rund_hypergeometrics_in_a_batch, rund_integers_in_a_batch, rund_zipfs_in_a_batch,
    rund_inverted_binomials_in_a_batch, rund_inverted_poissons_in_a_batch;

#endif
