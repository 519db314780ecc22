/* The definitions that are not inline, and their shortcuts that need no kernel. */
#ifndef RUND_DEFINITIONS_H
#define RUND_DEFINITIONS_H

#include "sampler.h"

rund_definition rund_sample_beta, rund_sample_binomial, rund_sample_chisquare, rund_sample_f,
    rund_sample_gamma, rund_sample_geometric, rund_sample_gumbel, rund_sample_hypergeometric,
    rund_sample_inverse_exponential, rund_sample_inverse_exponential_float32, rund_sample_laplace,
    rund_sample_logistic, rund_sample_lognormal, rund_sample_logseries,
    rund_sample_negative_binomial, rund_sample_noncentral_chisquare, rund_sample_noncentral_f,
    rund_sample_pareto, rund_sample_poisson, rund_sample_power, rund_sample_rayleigh,
    rund_sample_standard_cauchy, rund_sample_standard_gamma, rund_sample_standard_gamma_float32,
    rund_sample_standard_t, rund_sample_triangular, rund_sample_vonmises, rund_sample_wald,
    rund_sample_weibull, rund_sample_zipf;

#endif
