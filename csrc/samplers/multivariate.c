/* Two one-slot-a-call methods, for the regimes in which NumPy's are wrong. They read a substream
   word for word as NumPy's do. */
#include "binomial.h"
#include "johnk.h"

/* Each part is a beta's share of the stick that is left. */
void rund_small_dirichlet(rund_substream *substream, const double *alpha, const double *sums,
                          size_t parts, size_t rows, double *out) {
    bitgen_t bits;
    rund_bind_substream(substream, &bits);
    for (; rows--; out += parts) {
        double stick = 1;
        size_t j = 0;
        for (; j + 1 < parts && sums[j] > 0; j++) {
            double share, rest = 0;
            if (sums[j + 1] <= 1) {
                share = rund_johnk(bits.next_double, substream, alpha[j], sums[j + 1], &rest);
            } else {
                double own = rund_numpy_gamma(&bits, alpha[j]);
                double others = rund_numpy_gamma(&bits, sums[j + 1]);
                share = own / (own + others);
                rest = others / (own + others);
            }
            out[j] = stick * share;
            stick *= rest < RUND_HALF_LOST ? rest : 1 - share;
        }
        for (; j + 1 < parts; j++)
            out[j] = 0;
        out[j] = stick;
    }
}

/* Each count is a binomial's share of the trials that are left. */
void rund_large_multinomial(rund_substream *substream, const int64_t *n, const double *chances,
                            size_t parts, size_t rows, int64_t *out) {
    bitgen_t bits;
    rund_bind_substream(substream, &bits);
    for (; rows--; chances += parts, out += parts) {
        int64_t trials = *n++;
        double rest = 1;
        for (size_t j = 0; j + 1 < parts; rest -= chances[j++]) {
            double chance = chances[j] < rest ? chances[j] / rest : chances[j] > 0;
            trials -= out[j] = rund_binomial_from(&bits, trials, chance);
        }
        out[parts - 1] = trials;
    }
}
