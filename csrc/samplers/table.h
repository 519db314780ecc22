/* The table of distributions. Python, Dask, Numba and the C library all draw through it.

   A row gives a method's name, its result, the rule for each parameter, and what is special
   about it. Its sampler is the function rund_sample_<name>. rules.h has the rules, and
   docs/contributing.md says how to add a distribution. */
#ifndef RUND_TABLE_H
#define RUND_TABLE_H

#include "basic.h"
#include "batch.h"

// clang-format off
#define RUND_METHODS(ROW) \
    ROW(beta,                 'd', TAKES(&positive, &positive)) \
    ROW(binomial,             'q', TAKES(&count, &probability), \
        OPTIONS(RUND_OPTION_METHOD), INVERSE("default", binomial_inv)) \
    ROW(categorical,          'q', TAKES(&weights), .from_unit = rund_categorical_from, \
        .about.relation = "weights >= 0, with a positive, finite sum in each row") \
    ROW(chisquare,            'd', TAKES(&positive)) \
    ROW(exponential,          'd', TAKES(&non_negative), .basic = RUND_EXPONENTIALS) \
    ROW(f,                    'd', TAKES(&positive, &positive)) \
    ROW(gamma,                'd', TAKES(&non_negative, &non_negative)) \
    ROW(geometric,            'q', TAKES(&probability_above_0)) \
    ROW(gumbel,               'd', TAKES(&real, &non_negative)) \
    ROW(hypergeometric,       'q', TAKES(&population, &population, &count), \
        PROVIDED(sample_fits, "nsample <= ngood + nbad")) \
    ROW(integers,             'q', TAKES(&bound, &bound), OPTIONS(RUND_OPTION_DTYPE | RUND_OPTION_ENDPOINT), \
        PROVIDED(bounds_fit, "low and high in order, and within the range of dtype"), \
        .basic = RUND_INTEGERS) \
    ROW(laplace,              'd', TAKES(&real, &non_negative)) \
    ROW(logistic,             'd', TAKES(&real, &non_negative)) \
    ROW(lognormal,            'd', TAKES(&real, &non_negative)) \
    ROW(logseries,            'q', TAKES(&probability_below_1)) \
    ROW(negative_binomial,    'q', TAKES(&positive_number, &probability_above_0), \
        PROVIDED(rate_fits, "(1 - p) / p (n + 10 sqrt(n)) <= 9.2e18")) \
    ROW(noncentral_chisquare, 'd', TAKES(&positive, &non_negative)) \
    ROW(noncentral_f,         'd', TAKES(&positive, &positive, &non_negative)) \
    ROW(normal,               'd', TAKES(&real, &non_negative), .basic = RUND_NORMALS) \
    ROW(pareto,               'd', TAKES(&positive)) \
    ROW(poisson,              'q', TAKES(&rate), OPTIONS(RUND_OPTION_METHOD), \
        INVERSE("default", poisson_inv)) \
    ROW(power,                'd', TAKES(&positive)) \
    ROW(random,               'd', OPTIONS(RUND_OPTION_DTYPE | RUND_OPTION_OUT), .basic = RUND_UNITS, \
        .from_unit = rund_random_from, .float32 = RUND_ROW_random_float32) \
    ROW(rayleigh,             'd', TAKES(&non_negative)) \
    ROW(standard_cauchy,      'd', OPTIONS(0)) \
    ROW(standard_exponential, 'd', OPTIONS(RUND_OPTION_DTYPE | RUND_OPTION_METHOD | RUND_OPTION_OUT), \
        .basic = RUND_EXPONENTIALS, INVERSE("zig", inverse_exponential)) \
    ROW(standard_gamma,       'd', TAKES(&non_negative), OPTIONS(RUND_OPTION_DTYPE | RUND_OPTION_OUT), \
        .float32 = RUND_ROW_standard_gamma_float32) \
    ROW(standard_normal,      'd', OPTIONS(RUND_OPTION_DTYPE | RUND_OPTION_OUT), .basic = RUND_NORMALS) \
    ROW(standard_t,           'd', TAKES(&positive)) \
    ROW(triangular,           'd', TAKES(&real, &real, &real), \
        PROVIDED(corners_in_order, "left <= mode <= right, and left < right")) \
    ROW(uniform,              'd', TAKES(&real, &real), .basic = RUND_UNITS, \
        .from_unit = rund_uniform_from, PROVIDED(range_fits, "a finite high - low >= 0")) \
    ROW(vonmises,             'd', TAKES(&real, &non_negative)) \
    ROW(wald,                 'd', TAKES(&positive, &positive)) \
    ROW(weibull,              'd', TAKES(&non_negative)) \
    ROW(zipf,                 'q', TAKES(&above_1))

/* What a method's options select. Where there is no variant, a float32 is the double, rounded. */
#define RUND_VARIANTS(ROW) \
    ROW(binomial_inv,                'q', TAKES(&count, &probability), \
        .from_unit = rund_binomial_inv_from) \
    ROW(poisson_inv,                 'q', TAKES(&rate), .from_unit = rund_poisson_inv_from) \
    ROW(inverse_exponential,         'd', .float32 = RUND_ROW_inverse_exponential_float32) \
    ROW(inverse_exponential_float32, 'd', OPTIONS(0)) \
    ROW(random_float32,              'd', .basic = RUND_SHORT_UNITS) \
    ROW(standard_gamma_float32,      'd', TAKES(&non_negative))
// clang-format on

#define RUND_NUMBER(name, ...) RUND_ROW_##name,
typedef enum { RUND_METHODS(RUND_NUMBER) RUND_VARIANTS(RUND_NUMBER) RUND_ROWS } rund_row_number;
#undef RUND_NUMBER

typedef struct {
    rund_distribution about;
    rund_row_number number;
    rund_definition *definition;
    /* The definition, for elements [0, count) of a batch. */
    void (*define)(const rund_batch *batch, const rund_parameters *p, rund_value *out);
    bool (*related)(const rund_value *parameters);
    bool (*all_related)(const rund_parameters *p, size_t count); /* the same, for a batch */
    rund_basic basic;
    /* For a method that is a function of the slot's random(). */
    rund_value (*from_unit)(double unit, const rund_value *parameters);
    rund_row_number float32, inverse; /* 0 for none */
} rund_row;

static inline const rund_row *rund_row_of(const rund_distribution *distribution) {
    return (const rund_row *)distribution;
}

static inline int rund_arity(const rund_row *row) {
    return !!row->about.rules[0] + !!row->about.rules[1] + !!row->about.rules[2];
}

/* Such a row's sampler checks the weights as it sums them, and gives -1 if they are not valid. */
RUND_INLINE bool rund_has_weights(const rund_row *row) {
    return row->about.rules[0] && row->about.rules[0]->type == 'w';
}

RUND_INLINE bool rund_obeys(const rund_rule *rule, rund_value value) {
    return RUND_LIKELY(value.word - rule->low.word <= rule->high.word - rule->low.word) ||
           (rule->nan && value.real != value.real) || (rule->negative_zero && value.real == 0);
}

/* Whether NumPy takes these parameters. */
RUND_INLINE bool rund_is_valid(const rund_row *row, const rund_value *p) {
    const rund_rule *const *rules = row->about.rules;
    return (!rules[0] || rund_obeys(rules[0], p[0])) && (!rules[1] || rund_obeys(rules[1], p[1])) &&
           (!rules[2] || rund_obeys(rules[2], p[2])) && (!row->related || row->related(p));
}

/* One value from the engine's next slot, for valid parameters. */
rund_value rund_draw_valid(const rund_row *row, rund_engine *engine, const rund_value *p);

#endif
