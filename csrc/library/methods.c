/* Made by tools/library.py. Do not edit. */
// clang-format off
#include "draw.h"

RUND_PUBLIC double rund_tape_beta(rund_tape *t, double a, double b) {
    const rund_value parameters[3] = {{.real = a}, {.real = b}};
    return draw(draw_beta, t, parameters).real;
}

RUND_PUBLIC int64_t rund_tape_binomial(rund_tape *t, int64_t n, double p) {
    const rund_value parameters[3] = {{.integer = n}, {.real = p}};
    return draw(draw_binomial, t, parameters).integer;
}

RUND_PUBLIC int64_t rund_tape_binomial_inv(rund_tape *t, int64_t n, double p) {
    const rund_value parameters[3] = {{.integer = n}, {.real = p}};
    return draw(draw_binomial_inv, t, parameters).integer;
}

RUND_PUBLIC double rund_tape_chisquare(rund_tape *t, double df) {
    const rund_value parameters[3] = {{.real = df}};
    return draw(draw_chisquare, t, parameters).real;
}

RUND_PUBLIC double rund_tape_exponential(rund_tape *t, double scale) {
    const rund_value parameters[3] = {{.real = scale}};
    return draw(draw_exponential, t, parameters).real;
}

RUND_PUBLIC double rund_tape_f(rund_tape *t, double dfnum, double dfden) {
    const rund_value parameters[3] = {{.real = dfnum}, {.real = dfden}};
    return draw(draw_f, t, parameters).real;
}

RUND_PUBLIC double rund_tape_gamma(rund_tape *t, double shape, double scale) {
    const rund_value parameters[3] = {{.real = shape}, {.real = scale}};
    return draw(draw_gamma, t, parameters).real;
}

RUND_PUBLIC int64_t rund_tape_geometric(rund_tape *t, double p) {
    const rund_value parameters[3] = {{.real = p}};
    return draw(draw_geometric, t, parameters).integer;
}

RUND_PUBLIC double rund_tape_gumbel(rund_tape *t, double loc, double scale) {
    const rund_value parameters[3] = {{.real = loc}, {.real = scale}};
    return draw(draw_gumbel, t, parameters).real;
}

RUND_PUBLIC int64_t rund_tape_hypergeometric(rund_tape *t, int64_t ngood, int64_t nbad, int64_t nsample) {
    const rund_value parameters[3] = {{.integer = ngood}, {.integer = nbad}, {.integer = nsample}};
    return draw(draw_hypergeometric, t, parameters).integer;
}

RUND_PUBLIC double rund_tape_laplace(rund_tape *t, double loc, double scale) {
    const rund_value parameters[3] = {{.real = loc}, {.real = scale}};
    return draw(draw_laplace, t, parameters).real;
}

RUND_PUBLIC double rund_tape_logistic(rund_tape *t, double loc, double scale) {
    const rund_value parameters[3] = {{.real = loc}, {.real = scale}};
    return draw(draw_logistic, t, parameters).real;
}

RUND_PUBLIC double rund_tape_lognormal(rund_tape *t, double mean, double sigma) {
    const rund_value parameters[3] = {{.real = mean}, {.real = sigma}};
    return draw(draw_lognormal, t, parameters).real;
}

RUND_PUBLIC int64_t rund_tape_logseries(rund_tape *t, double p) {
    const rund_value parameters[3] = {{.real = p}};
    return draw(draw_logseries, t, parameters).integer;
}

RUND_PUBLIC int64_t rund_tape_negative_binomial(rund_tape *t, double n, double p) {
    const rund_value parameters[3] = {{.real = n}, {.real = p}};
    return draw(draw_negative_binomial, t, parameters).integer;
}

RUND_PUBLIC double rund_tape_noncentral_chisquare(rund_tape *t, double df, double nonc) {
    const rund_value parameters[3] = {{.real = df}, {.real = nonc}};
    return draw(draw_noncentral_chisquare, t, parameters).real;
}

RUND_PUBLIC double rund_tape_noncentral_f(rund_tape *t, double dfnum, double dfden, double nonc) {
    const rund_value parameters[3] = {{.real = dfnum}, {.real = dfden}, {.real = nonc}};
    return draw(draw_noncentral_f, t, parameters).real;
}

RUND_PUBLIC double rund_tape_normal(rund_tape *t, double loc, double scale) {
    const rund_value parameters[3] = {{.real = loc}, {.real = scale}};
    return draw(draw_normal, t, parameters).real;
}

RUND_PUBLIC double rund_tape_pareto(rund_tape *t, double a) {
    const rund_value parameters[3] = {{.real = a}};
    return draw(draw_pareto, t, parameters).real;
}

RUND_PUBLIC int64_t rund_tape_poisson(rund_tape *t, double lam) {
    const rund_value parameters[3] = {{.real = lam}};
    return draw(draw_poisson, t, parameters).integer;
}

RUND_PUBLIC int64_t rund_tape_poisson_inv(rund_tape *t, double lam) {
    const rund_value parameters[3] = {{.real = lam}};
    return draw(draw_poisson_inv, t, parameters).integer;
}

RUND_PUBLIC double rund_tape_power(rund_tape *t, double a) {
    const rund_value parameters[3] = {{.real = a}};
    return draw(draw_power, t, parameters).real;
}

RUND_PUBLIC double rund_tape_rayleigh(rund_tape *t, double scale) {
    const rund_value parameters[3] = {{.real = scale}};
    return draw(draw_rayleigh, t, parameters).real;
}

RUND_PUBLIC double rund_tape_standard_cauchy(rund_tape *t) {
    const rund_value parameters[3] = {{0}};
    return draw(draw_standard_cauchy, t, parameters).real;
}

RUND_PUBLIC double rund_tape_standard_gamma(rund_tape *t, double shape) {
    const rund_value parameters[3] = {{.real = shape}};
    return draw(draw_standard_gamma, t, parameters).real;
}

RUND_PUBLIC double rund_tape_standard_t(rund_tape *t, double df) {
    const rund_value parameters[3] = {{.real = df}};
    return draw(draw_standard_t, t, parameters).real;
}

RUND_PUBLIC double rund_tape_triangular(rund_tape *t, double left, double mode, double right) {
    const rund_value parameters[3] = {{.real = left}, {.real = mode}, {.real = right}};
    return draw(draw_triangular, t, parameters).real;
}

RUND_PUBLIC double rund_tape_uniform(rund_tape *t, double low, double high) {
    const rund_value parameters[3] = {{.real = low}, {.real = high}};
    return draw(draw_uniform, t, parameters).real;
}

RUND_PUBLIC double rund_tape_vonmises(rund_tape *t, double mu, double kappa) {
    const rund_value parameters[3] = {{.real = mu}, {.real = kappa}};
    return draw(draw_vonmises, t, parameters).real;
}

RUND_PUBLIC double rund_tape_wald(rund_tape *t, double mean, double scale) {
    const rund_value parameters[3] = {{.real = mean}, {.real = scale}};
    return draw(draw_wald, t, parameters).real;
}

RUND_PUBLIC double rund_tape_weibull(rund_tape *t, double a) {
    const rund_value parameters[3] = {{.real = a}};
    return draw(draw_weibull, t, parameters).real;
}

RUND_PUBLIC int64_t rund_tape_zipf(rund_tape *t, double a) {
    const rund_value parameters[3] = {{.real = a}};
    return draw(draw_zipf, t, parameters).integer;
}
