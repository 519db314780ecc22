#include "definitions.h"

/* Best and Fisher (1979): rejection from a wrapped Cauchy. Any r > 1 gives the law, and theirs
   is the quickest. Returns the angle's size. */
static double by_rejection(rund_side_stream *side, double kappa) {
    double tau = 1 + sqrt(1 + 4 * kappa * kappa), rho = (tau - sqrt(2 * tau)) / (2 * kappa);
    double r = kappa < 1e-5 ? 1 / kappa + kappa : (1 + rho * rho) / (2 * rho);
    for (;;) {
        double turn = RUND_PI * rund_side_unit(side), z = cos(turn);
        double f = (1 + r * z) / (r + z), c = kappa * (r - f), u = rund_side_unit(side);
        if (!(c * (2 - c) - u >= 0 || log(c / u) + 1 - c >= 0))
            continue;
        /* f is the angle's cosine. Near 1 it says little of a narrow law's angle, and rounding
           may even take it past 1. */
        if (fabs(f) > 1 || (kappa > 1e3 && 1 - f < 0x1p-40))
            return 2 * atan(sqrt((r - 1) / (r + 1)) * tan(turn / 2));
        return acos(f);
    }
}

rund_value rund_sample_vonmises(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    double mu = p[0].real, kappa = p[1].real;
    if (isnan(kappa))
        return p[1];
    if (kappa < 1e-8)
        return rund_real(RUND_PI * (2 * rund_side_unit(&side) - 1));
    /* Wrap mu first, where adding the angle to it would lose the angle's bits. */
    if (fabs(mu) > 3 * RUND_PI && fabs(mu) * sqrt(fmax(kappa, 1)) > 0x1p30)
        mu = atan2(sin(mu), cos(mu));
    if (kappa > 1e6) { /* a wrapped normal */
        double x = mu + sqrt(1 / kappa) * rund_next_normal(&side);
        return rund_real(fabs(x) <= RUND_PI ? x : remainder(x, 2 * RUND_PI));
    }
    double angle = by_rejection(&side, kappa);
    double x = (rund_side_unit(&side) < 0.5 ? -angle : angle) + mu, shifted = fabs(x) + RUND_PI;
    double wrapped = (shifted < 2 * RUND_PI ? shifted : fmod(shifted, 2 * RUND_PI)) - RUND_PI;
    return rund_real(x < 0 ? -wrapped : wrapped);
}
