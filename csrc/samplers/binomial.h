/* The set-up of BTPE, in the letters of Kachitvichyanukul and Schmeiser (1988). */
#ifndef RUND_BINOMIAL_H
#define RUND_BINOMIAL_H

#include "definitions.h"

/* Its hat has four parts: a triangle to p1, parallelograms to p2, and tails to p3 and p4. */
typedef struct {
    int64_t n;
    double r, q, nrq;
    /* Where doubles would skip integers, m and the x are counted from the mode; else this is 0. */
    double origin;
    double m, xm, xl, xr, c, lambda_l, lambda_r, p1, p2, p3, p4;
} rund_btpe;

/* The chance that the methods work with. Above a half they count failures. */
static inline double rund_lesser_chance(double p) { return p <= 0.5 ? p : 1 - p; }

static inline bool rund_takes_btpe(int64_t n, double r) { return r * (double)n > 30; }

rund_btpe rund_btpe_for(int64_t n, double r);
/* Sets limits[j], for |j| <= reach, to the height up to which the count m + j is accepted. The
   origin must be 0. */
void rund_btpe_tabulate(const rund_btpe *t, int64_t reach, double *limits);
int64_t rund_next_btpe(rund_side_stream *side, const rund_btpe *t);

int64_t rund_binomial_from(bitgen_t *bits, int64_t n, double p);

#endif
