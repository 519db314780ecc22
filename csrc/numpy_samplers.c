/* NumPy's samplers, from libnpyrandom.a, each value on the side stream of its own slot.

   No kernel runs here: on some CPUs wide vectors lower the clock for the scalar code too. */
#include <numpy/random/distributions.h> /* first, since it brings in Python.h */

#include "sampler.h"

/* The types of NumPy's functions, named for their result and their number of parameters. */
typedef double real_0(bitgen_t *);
typedef double real_1(bitgen_t *, double);
typedef double real_2(bitgen_t *, double, double);
typedef double real_3(bitgen_t *, double, double, double);
typedef int64_t count_1(bitgen_t *, double);
typedef int64_t count_2(bitgen_t *, double, double);

enum kind { REAL_0, REAL_1, REAL_2, REAL_3, COUNT_1, COUNT_2, BINOMIAL, HYPERGEOMETRIC };

RUND_INLINE rund_value call(enum kind kind, void (*function)(void), bitgen_t *bitgen,
                            binomial_t *cache, const rund_value *p, const rund_value *q,
                            const rund_value *r) {
    switch (kind) {
    case REAL_0:
        return (rund_value){.real = ((real_0 *)function)(bitgen)};
    case REAL_1:
        return (rund_value){.real = ((real_1 *)function)(bitgen, p->real)};
    case REAL_2:
        return (rund_value){.real = ((real_2 *)function)(bitgen, p->real, q->real)};
    case REAL_3:
        return (rund_value){.real = ((real_3 *)function)(bitgen, p->real, q->real, r->real)};
    case COUNT_1:
        return (rund_value){.integer = ((count_1 *)function)(bitgen, p->real)};
    case COUNT_2:
        return (rund_value){.integer = ((count_2 *)function)(bitgen, p->real, q->real)};
    case BINOMIAL:
        return (rund_value){.integer = random_binomial(bitgen, q->real, p->integer, cache)};
    default:
        return (rund_value){.integer =
                                random_hypergeometric(bitgen, p->integer, q->integer, r->integer)};
    }
}

RUND_INLINE void sample(enum kind kind, void (*function)(void), rund_engine *engine,
                        const rund_parameters *parameters, size_t count, size_t size, void *out) {
    rund_side_stream side;
    bitgen_t bitgen = rund_side_bitgen(&side);
    binomial_t cache; /* of NumPy's set-up work, which has no effect on values */
    cache.has_binomial = 0;
    const rund_value *p = parameters->values[0], *q = parameters->values[1],
                     *r = parameters->values[2];

    /* The usual case. Each slot is worked out one value ahead, while the sampler runs. */
    if (rund_is_wide(engine) && size == sizeof(rund_value) &&
        !(parameters->steps[0] | parameters->steps[1] | parameters->steps[2])) {
        rund_u128 state = rund128_state(engine);
        uint64_t word = rund128_output(state);
        for (rund_value *value = out, *end = value + count; value < end; value++) {
            side = rund_side_open((rund_slot){word, state.low});
            state = rund128_step(state, engine->ahead.increment);
            word = rund128_output(state);
            *value = call(kind, function, &bitgen, &cache, p, q, r);
        }
        return;
    }
    for (size_t i = 0; i < count; i++) {
        side = rund_side_open(rund_draw_slot(engine));
        rund_value value = call(kind, function, &bitgen, &cache, p + i * parameters->steps[0],
                                q + i * parameters->steps[1], r + i * parameters->steps[2]);
        if (size == sizeof value)
            ((rund_value *)out)[i] = value;
        else
            ((float *)out)[i] = (float)value.real;
    }
}

/* Each case gets its own copy of the loops, with no switch left inside. */
static void fill(const rund_sampler *sampler, rund_engine *engine, rund_parameters *parameters,
                 size_t count, size_t size, void *out) {
    static const rund_value unused;
    for (size_t j = rund_parameter_count(sampler); j < 3; j++)
        parameters->values[j] = &unused;
#define CASE(kind)                                                                                 \
    case kind:                                                                                     \
        sample(kind, sampler->function, engine, parameters, count, size, out);                     \
        break
    switch (sampler->kind) {
        CASE(REAL_0);
        CASE(REAL_1);
        CASE(REAL_2);
        CASE(REAL_3);
        CASE(COUNT_1);
        CASE(COUNT_2);
        CASE(BINOMIAL);
        CASE(HYPERGEOMETRIC);
    }
#undef CASE
}

static double inverse_exponential(bitgen_t *bitgen) {
    double value;
    random_standard_exponential_inv_fill(bitgen, 1, &value);
    return value;
}

static double inverse_exponential_float32(bitgen_t *bitgen) {
    float value;
    random_standard_exponential_inv_fill_f(bitgen, 1, &value);
    return value;
}

static double standard_gamma_float32(bitgen_t *bitgen, double shape) {
    return random_standard_gamma_f(bitgen, (float)shape);
}

/* For p >= 1/3 NumPy adds up probabilities until they pass a uniform. Rounding can leave the
   whole sum a few units short of 1, and the search then never ends for a uniform above it.
   So pass over a slot's word within 2^-46 of 1, which is more than rounding can lose. */
static int64_t geometric(bitgen_t *bitgen, double p) {
    rund_side_stream *side = bitgen->state;
    if (!RUND_LIKELY(~side->slot.word >> 18))
        rund_side_next(side);
    return random_geometric(bitgen, p);
}

typedef void any(void);

static const rund_sampler samplers[] = {
    {"beta", "ddd", fill, REAL_2, (any *)random_beta},
    {"binomial", "qdq", fill, BINOMIAL, NULL},
    {"chisquare", "dd", fill, REAL_1, (any *)random_chisquare},
    {"f", "ddd", fill, REAL_2, (any *)random_f},
    {"gamma", "ddd", fill, REAL_2, (any *)random_gamma},
    {"geometric", "dq", fill, COUNT_1, (any *)geometric},
    {"gumbel", "ddd", fill, REAL_2, (any *)random_gumbel},
    {"hypergeometric", "qqqq", fill, HYPERGEOMETRIC, NULL},
    {"inverse_exponential", "d", fill, REAL_0, (any *)inverse_exponential},
    {"inverse_exponential_float32", "d", fill, REAL_0, (any *)inverse_exponential_float32},
    {"laplace", "ddd", fill, REAL_2, (any *)random_laplace},
    {"logistic", "ddd", fill, REAL_2, (any *)random_logistic},
    {"lognormal", "ddd", fill, REAL_2, (any *)random_lognormal},
    {"logseries", "dq", fill, COUNT_1, (any *)random_logseries},
    {"negative_binomial", "ddq", fill, COUNT_2, (any *)random_negative_binomial},
    {"noncentral_chisquare", "ddd", fill, REAL_2, (any *)random_noncentral_chisquare},
    {"noncentral_f", "dddd", fill, REAL_3, (any *)random_noncentral_f},
    {"pareto", "dd", fill, REAL_1, (any *)random_pareto},
    {"poisson", "dq", fill, COUNT_1, (any *)random_poisson},
    {"power", "dd", fill, REAL_1, (any *)random_power},
    {"rayleigh", "dd", fill, REAL_1, (any *)random_rayleigh},
    {"standard_cauchy", "d", fill, REAL_0, (any *)random_standard_cauchy},
    {"standard_gamma", "dd", fill, REAL_1, (any *)random_standard_gamma},
    {"standard_gamma_float32", "dd", fill, REAL_1, (any *)standard_gamma_float32},
    {"standard_t", "dd", fill, REAL_1, (any *)random_standard_t},
    {"triangular", "dddd", fill, REAL_3, (any *)random_triangular},
    {"vonmises", "ddd", fill, REAL_2, (any *)random_vonmises},
    {"wald", "ddd", fill, REAL_2, (any *)random_wald},
    {"weibull", "dd", fill, REAL_1, (any *)random_weibull},
    {"zipf", "dq", fill, COUNT_1, (any *)random_zipf},
    {NULL, NULL, NULL, 0, NULL},
};

const rund_sampler *rund_numpy_sampler(const char *name) {
    return rund_find_sampler(samplers, name);
}
