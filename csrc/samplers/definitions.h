/* The definitions that are not inline, and what they share.

   Each follows its published method, with NumPy's choice of words and order of operations, so
   that it gives NumPy's value wherever that is right. docs/stability.md lists the corrections. */
#ifndef RUND_DEFINITIONS_H
#define RUND_DEFINITIONS_H

#include <float.h>
#include <math.h>

#include "numpy_ziggurats.h"

/* gamma.c and gamma_float32.c */
rund_definition rund_sample_standard_gamma, rund_sample_standard_gamma_float32, rund_sample_gamma,
    rund_sample_chisquare, rund_sample_beta, rund_sample_f, rund_sample_standard_t,
    rund_sample_noncentral_chisquare, rund_sample_noncentral_f, rund_sample_negative_binomial;
double rund_next_gamma(rund_side_stream *side, double shape);
/* Past this shape, a double cannot hold the method's V finely enough. */
#define RUND_HUGE_SHAPE 1e22

/* poisson.c */
rund_definition rund_sample_poisson;
int64_t rund_next_poisson(rund_side_stream *side, double rate);
#define RUND_PTRS_RATE 10   /* the least for the rejection method */
#define RUND_LARGE_RATE 1e8 /* past which its test is rearranged */

/* binomial.c; see binomial.h too */
rund_definition rund_sample_binomial;

/* inversion.c */
rund_definition rund_sample_poisson_inv, rund_sample_binomial_inv;
rund_value rund_poisson_inv_from(double u, const rund_value *parameters);
rund_value rund_binomial_inv_from(double u, const rund_value *parameters);
#define RUND_SUMMED_MEAN 14 /* below which they sum the probabilities from 0 */

/* counts.c */
rund_definition rund_sample_geometric, rund_sample_logseries, rund_sample_zipf;
#define RUND_SEARCHED_CHANCE (1.0 / 3) /* the least p for which `geometric` searches */
/* Rounding can leave its sums a few units short of 1. So it passes over a slot's word that is
   within 2^-46 of 1, which is more than they can lose. */
#define RUND_UNSEARCHED_WORD (UINT64_MAX << 18)

/* vonmises.c and hypergeometric.c */
rund_definition rund_sample_vonmises, rund_sample_hypergeometric;

/* Below this a double has lost so many bits that going through its logarithm is more accurate. */
#define RUND_TINY 0x1p-1030
/* A difference this small a part of its terms has lost half of its bits. */
#define RUND_HALF_LOST 0x1p-26

/* A mean below this keeps all its counts below 2^53, where doubles hold every integer. */
#define RUND_LARGEST_WHOLE 9e15
#define RUND_PI 3.14159265358979323846

/* log(k!) for k below RUND_FACTORIALS, correctly rounded, from tools/tables.py. */
enum { RUND_FACTORIALS = 126 };
extern const double rund_log_factorials[RUND_FACTORIALS];

/* Without a call, which plain x86-64 would need. */
RUND_INLINE double rund_floor(double x) {
    if (!RUND_LIKELY(fabs(x) < 0x1p52))
        return x;
    int64_t whole = (int64_t)x;
    return (double)(whole - ((double)whole > x));
}

/* Whether a positive intermediate has neither overflowed nor underflowed. */
static inline bool rund_is_sound(double x) { return x >= RUND_TINY && x <= DBL_MAX; }

#endif
