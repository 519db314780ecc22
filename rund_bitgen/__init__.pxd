# What `cimport rund_bitgen` finds. rund_bitgen.h describes each function.
# Made by tools/library.py. Do not edit.
from libc.stdint cimport int64_t, uint64_t


cdef extern from "rund_bitgen.h" nogil:
    ctypedef struct rund_tape:
        uint64_t x, y, b_low, b_high
        int64_t position

    rund_tape rund_tape_seeded(uint64_t seed) noexcept
    int64_t rund_tape_position(const rund_tape *t) noexcept
    int rund_tape_direction(const rund_tape *t) noexcept
    void rund_tape_reverse(rund_tape *t) noexcept
    void rund_tape_seek(rund_tape *t, int64_t p) noexcept
    double rund_tape_random(rund_tape *t) noexcept
    double rund_tape_standard_normal(rund_tape *t) noexcept
    double rund_tape_standard_exponential(rund_tape *t) noexcept
    int64_t rund_tape_integers(rund_tape *t, int64_t low, int64_t high) noexcept
    int64_t rund_tape_categorical(rund_tape *t, const double *weights, size_t count) noexcept
    rund_tape rund_tape_branch(rund_tape *t) noexcept
    double rund_tape_beta(rund_tape *t, double a, double b) noexcept
    int64_t rund_tape_binomial(rund_tape *t, int64_t n, double p) noexcept
    int64_t rund_tape_binomial_inv(rund_tape *t, int64_t n, double p) noexcept
    double rund_tape_chisquare(rund_tape *t, double df) noexcept
    double rund_tape_exponential(rund_tape *t, double scale) noexcept
    double rund_tape_f(rund_tape *t, double dfnum, double dfden) noexcept
    double rund_tape_gamma(rund_tape *t, double shape, double scale) noexcept
    int64_t rund_tape_geometric(rund_tape *t, double p) noexcept
    double rund_tape_gumbel(rund_tape *t, double loc, double scale) noexcept
    int64_t rund_tape_hypergeometric(rund_tape *t, int64_t ngood, int64_t nbad, int64_t nsample) noexcept
    double rund_tape_laplace(rund_tape *t, double loc, double scale) noexcept
    double rund_tape_logistic(rund_tape *t, double loc, double scale) noexcept
    double rund_tape_lognormal(rund_tape *t, double mean, double sigma) noexcept
    int64_t rund_tape_logseries(rund_tape *t, double p) noexcept
    int64_t rund_tape_negative_binomial(rund_tape *t, double n, double p) noexcept
    double rund_tape_noncentral_chisquare(rund_tape *t, double df, double nonc) noexcept
    double rund_tape_noncentral_f(rund_tape *t, double dfnum, double dfden, double nonc) noexcept
    double rund_tape_normal(rund_tape *t, double loc, double scale) noexcept
    double rund_tape_pareto(rund_tape *t, double a) noexcept
    int64_t rund_tape_poisson(rund_tape *t, double lam) noexcept
    int64_t rund_tape_poisson_inv(rund_tape *t, double lam) noexcept
    double rund_tape_power(rund_tape *t, double a) noexcept
    double rund_tape_rayleigh(rund_tape *t, double scale) noexcept
    double rund_tape_standard_cauchy(rund_tape *t) noexcept
    double rund_tape_standard_gamma(rund_tape *t, double shape) noexcept
    double rund_tape_standard_t(rund_tape *t, double df) noexcept
    double rund_tape_triangular(rund_tape *t, double left, double mode, double right) noexcept
    double rund_tape_uniform(rund_tape *t, double low, double high) noexcept
    double rund_tape_vonmises(rund_tape *t, double mu, double kappa) noexcept
    double rund_tape_wald(rund_tape *t, double mean, double scale) noexcept
    double rund_tape_weibull(rund_tape *t, double a) noexcept
    int64_t rund_tape_zipf(rund_tape *t, double a) noexcept
