/* All the code that is written once and compiled for each vector kernel. */

// clang-format off: each needs those before it
#include "vectors/batches.h"
#include "vectors/functions.h"
#include "shortcuts/streams.h"
#include "shortcuts/subsets.h"
#include "shortcuts/basic.h"
#include "shortcuts/gamma.h"
#include "shortcuts/poisson.h"
#include "shortcuts/binomial.h"
#include "shortcuts/categorical.h"
#include "shortcuts/geometric.h"
#include "shortcuts/transforms.h"
#include "shortcuts/branches.h"
// clang-format on

#define SHORTCUT(name) [RUND_ROW_##name] = shortcut_##name

static rund_shortcut *const shortcuts[RUND_ROWS] = {
    SHORTCUT(beta),
    SHORTCUT(binomial),
    SHORTCUT(categorical),
    SHORTCUT(chisquare),
    SHORTCUT(exponential),
    SHORTCUT(f),
    SHORTCUT(gamma),
    SHORTCUT(geometric),
    SHORTCUT(gumbel),
    SHORTCUT(laplace),
    SHORTCUT(logistic),
    SHORTCUT(lognormal),
    SHORTCUT(negative_binomial),
    SHORTCUT(noncentral_chisquare),
    SHORTCUT(noncentral_f),
    SHORTCUT(normal),
    SHORTCUT(pareto),
    SHORTCUT(poisson),
    SHORTCUT(power),
    SHORTCUT(random),
    SHORTCUT(rayleigh),
    SHORTCUT(standard_cauchy),
    SHORTCUT(standard_exponential),
    SHORTCUT(standard_gamma),
    SHORTCUT(standard_normal),
    SHORTCUT(standard_t),
    SHORTCUT(triangular),
    SHORTCUT(uniform),
    SHORTCUT(wald),
    SHORTCUT(weibull),
};
