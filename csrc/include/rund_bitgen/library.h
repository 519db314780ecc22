/* The distributions that need the library to be linked. Include rund_bitgen.h, and not this file.

   Each passes one slot of the tape t, and gives the value of Python's method. For parameters that
   Python refuses, it returns NaN, or -1 for a count, and the tape does not move.

   Made by tools/library.py. Do not edit. */
// clang-format off
#ifndef RUND_LIBRARY_H
#define RUND_LIBRARY_H

#include "types.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Python's beta(a, b). It needs a > 0, b > 0. */
double rund_tape_beta(rund_tape *t, double a, double b);

/* Python's binomial(n, p). It needs n >= 0, p in [0, 1]. */
int64_t rund_tape_binomial(rund_tape *t, int64_t n, double p);

/* Python's binomial(n, p, method="inv"). It needs n >= 0, p in [0, 1]. */
int64_t rund_tape_binomial_inv(rund_tape *t, int64_t n, double p);

/* Python's chisquare(df). It needs df > 0. */
double rund_tape_chisquare(rund_tape *t, double df);

/* Python's exponential(scale). It needs scale >= 0. */
double rund_tape_exponential(rund_tape *t, double scale);

/* Python's f(dfnum, dfden). It needs dfnum > 0, dfden > 0. */
double rund_tape_f(rund_tape *t, double dfnum, double dfden);

/* Python's gamma(shape, scale). It needs shape >= 0, scale >= 0. */
double rund_tape_gamma(rund_tape *t, double shape, double scale);

/* Python's geometric(p). It needs p in (0, 1]. */
int64_t rund_tape_geometric(rund_tape *t, double p);

/* Python's gumbel(loc, scale). It needs scale >= 0. */
double rund_tape_gumbel(rund_tape *t, double loc, double scale);

/* Python's hypergeometric(ngood, nbad, nsample). It needs ngood in [0, 10**9), nbad in [0, 10**9),
   nsample >= 0, nsample <= ngood + nbad. */
int64_t rund_tape_hypergeometric(rund_tape *t, int64_t ngood, int64_t nbad, int64_t nsample);

/* Python's laplace(loc, scale). It needs scale >= 0. */
double rund_tape_laplace(rund_tape *t, double loc, double scale);

/* Python's logistic(loc, scale). It needs scale >= 0. */
double rund_tape_logistic(rund_tape *t, double loc, double scale);

/* Python's lognormal(mean, sigma). It needs sigma >= 0. */
double rund_tape_lognormal(rund_tape *t, double mean, double sigma);

/* Python's logseries(p). It needs p in [0, 1). */
int64_t rund_tape_logseries(rund_tape *t, double p);

/* Python's negative_binomial(n, p). It needs n > 0, p in (0, 1], (1 - p) / p (n + 10 sqrt(n)) <=
   9.2e18. */
int64_t rund_tape_negative_binomial(rund_tape *t, double n, double p);

/* Python's noncentral_chisquare(df, nonc). It needs df > 0, nonc >= 0. */
double rund_tape_noncentral_chisquare(rund_tape *t, double df, double nonc);

/* Python's noncentral_f(dfnum, dfden, nonc). It needs dfnum > 0, dfden > 0, nonc >= 0. */
double rund_tape_noncentral_f(rund_tape *t, double dfnum, double dfden, double nonc);

/* Python's normal(loc, scale). It needs scale >= 0. */
double rund_tape_normal(rund_tape *t, double loc, double scale);

/* Python's pareto(a). It needs a > 0. */
double rund_tape_pareto(rund_tape *t, double a);

/* Python's poisson(lam). It needs lam in [0, 9.2e18]. */
int64_t rund_tape_poisson(rund_tape *t, double lam);

/* Python's poisson(lam, method="inv"). It needs lam in [0, 9.2e18]. */
int64_t rund_tape_poisson_inv(rund_tape *t, double lam);

/* Python's power(a). It needs a > 0. */
double rund_tape_power(rund_tape *t, double a);

/* Python's rayleigh(scale). It needs scale >= 0. */
double rund_tape_rayleigh(rund_tape *t, double scale);

/* Python's standard_cauchy(). */
double rund_tape_standard_cauchy(rund_tape *t);

/* Python's standard_gamma(shape). It needs shape >= 0. */
double rund_tape_standard_gamma(rund_tape *t, double shape);

/* Python's standard_t(df). It needs df > 0. */
double rund_tape_standard_t(rund_tape *t, double df);

/* Python's triangular(left, mode, right). It needs left <= mode <= right, and left < right. */
double rund_tape_triangular(rund_tape *t, double left, double mode, double right);

/* Python's uniform(low, high). It needs a finite high - low >= 0. */
double rund_tape_uniform(rund_tape *t, double low, double high);

/* Python's vonmises(mu, kappa). It needs kappa >= 0. */
double rund_tape_vonmises(rund_tape *t, double mu, double kappa);

/* Python's wald(mean, scale). It needs mean > 0, scale > 0. */
double rund_tape_wald(rund_tape *t, double mean, double scale);

/* Python's weibull(a). It needs a >= 0. */
double rund_tape_weibull(rund_tape *t, double a);

/* Python's zipf(a). It needs a > 1. */
int64_t rund_tape_zipf(rund_tape *t, double a);

#ifdef __cplusplus
}
#endif

#endif
