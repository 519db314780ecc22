/* NumPy's samplers, from libnpyrandom.a, each value on the side stream of its own slot. */
#include <numpy/random/distributions.h> /* first, since it brings in Python.h */

#include "definitions.h"

#define LINKED(name, value)                                                                        \
    rund_value rund_sample_##name(rund_slot slot, const rund_value *p) {                           \
        rund_side_stream side = rund_side_open(slot);                                              \
        bitgen_t bits = rund_side_bitgen(&side);                                                   \
        (void)p;                                                                                   \
        return value;                                                                              \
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

LINKED(beta, rund_real(random_beta(&bits, p[0].real, p[1].real)))
LINKED(chisquare, rund_real(random_chisquare(&bits, p[0].real)))
LINKED(f, rund_real(random_f(&bits, p[0].real, p[1].real)))
LINKED(gamma, rund_real(random_gamma(&bits, p[0].real, p[1].real)))
LINKED(gumbel, rund_real(random_gumbel(&bits, p[0].real, p[1].real)))
LINKED(laplace, rund_real(random_laplace(&bits, p[0].real, p[1].real)))
LINKED(logistic, rund_real(random_logistic(&bits, p[0].real, p[1].real)))
LINKED(lognormal, rund_real(random_lognormal(&bits, p[0].real, p[1].real)))
LINKED(noncentral_chisquare, rund_real(random_noncentral_chisquare(&bits, p[0].real, p[1].real)))
LINKED(noncentral_f, rund_real(random_noncentral_f(&bits, p[0].real, p[1].real, p[2].real)))
LINKED(pareto, rund_real(random_pareto(&bits, p[0].real)))
LINKED(power, rund_real(random_power(&bits, p[0].real)))
LINKED(rayleigh, rund_real(random_rayleigh(&bits, p[0].real)))
LINKED(standard_cauchy, rund_real(random_standard_cauchy(&bits)))
LINKED(standard_gamma, rund_real(random_standard_gamma(&bits, p[0].real)))
LINKED(standard_t, rund_real(random_standard_t(&bits, p[0].real)))
LINKED(triangular, rund_real(random_triangular(&bits, p[0].real, p[1].real, p[2].real)))
LINKED(vonmises, rund_real(random_vonmises(&bits, p[0].real, p[1].real)))
LINKED(wald, rund_real(random_wald(&bits, p[0].real, p[1].real)))
LINKED(weibull, rund_real(random_weibull(&bits, p[0].real)))
LINKED(logseries, rund_count(random_logseries(&bits, p[0].real)))
LINKED(negative_binomial, rund_count(random_negative_binomial(&bits, p[0].real, p[1].real)))
LINKED(poisson, rund_count(random_poisson(&bits, p[0].real)))
LINKED(zipf, rund_count(random_zipf(&bits, p[0].real)))
LINKED(geometric, rund_count(geometric(&bits, p[0].real)))
LINKED(binomial, rund_count(random_binomial(&bits, p[1].real, p[0].integer, &(binomial_t){0})))
LINKED(hypergeometric,
       rund_count(random_hypergeometric(&bits, p[0].integer, p[1].integer, p[2].integer)))
LINKED(standard_gamma_float32, rund_real(random_standard_gamma_f(&bits, (float)p[0].real)))
LINKED(inverse_exponential, rund_real(-log1p(-rund_side_unit(bits.state))))
LINKED(inverse_exponential_float32, rund_real((float)-log1p(-random_standard_uniform_f(&bits))))
