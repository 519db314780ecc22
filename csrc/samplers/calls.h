/* The methods that take one slot a call. Each follows its published method, and reads the slot's
   substream word for word as NumPy 2.4 does. */
#ifndef RUND_SAMPLERS_CALLS_H
#define RUND_SAMPLERS_CALLS_H

#include "elements.h"
#include "guide.h"

/* ---- shuffles.c ---- */

/* Sets places[j] to where a shuffle sends item last - j: evenly from 0 to that. It needs
   count <= last. Drawing them ahead of the swaps lets the memory keep up. */
void rund_shuffle_places(rund_substream *stream, size_t last, size_t count, size_t *places);
/* Makes those swaps among items of `size` bytes, `stride` apart. */
void rund_swap_items(char *items, ptrdiff_t stride, size_t size, size_t last, size_t count,
                     const size_t *places);

/* ---- choice.c ---- */

/* How `count` picks are made from a population, and the memory that it takes. */
typedef struct {
    uint64_t population;
    size_t count;
    bool replace, shuffle;
    rund_guide guide; /* with weights */
    void *scratch;    /* without replacement */
} rund_choice;

/* The caller sets the first four fields and zeroes the rest. So many `calls` will share each
   row of chances. Close it even if this fails. */
bool rund_choice_open(rund_choice *choice, bool weighted, size_t calls);
void rund_choice_close(rund_choice *choice);
/* Whether they are chances that sum to 1 within the tolerance, and enough are positive. */
bool rund_choice_fits(const rund_choice *choice, const rund_weights *p, double tolerance);
/* Takes up a row of chances, for one or more calls of rund_choose. Both return false if the
   chances are no longer valid when they are read, as when another thread has written to them. */
bool rund_choice_weigh(rund_choice *choice, const rund_weights *p);
/* `p` is that row, or NULL for even chances. */
bool rund_choose(rund_choice *choice, const rund_weights *p, rund_substream *stream, int64_t *out);

/* ---- multivariate.c. Each draw writes one value for each of the weights. ----

   Another thread may write to the weights after they were checked. A draw then still ends. */

/* Of the first `count` weights, with Kahan's compensation (1965), by which NumPy judges chances. */
double rund_careful_sum(const rund_weights *weights, size_t count);

bool rund_multinomial_fits(const rund_weights *pvals);
void rund_multinomial(rund_substream *stream, int64_t n, const rund_weights *pvals, int64_t *out);

bool rund_dirichlet_fits(const rund_weights *alpha);
void rund_dirichlet(rund_substream *stream, const rund_weights *alpha, double *out);

#endif
