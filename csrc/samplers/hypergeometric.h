/* The set-up of Stadlober's ratio of uniforms, HRUA (1989). */
#ifndef RUND_SAMPLERS_HYPERGEOMETRIC_H
#define RUND_SAMPLERS_HYPERGEOMETRIC_H

#include "definitions.h"

/* It counts the rarer colour, in the lesser of the sample and what is left. */
typedef struct {
    int64_t rare, common, sample, mode;
    double spread, centre, width, end; /* of the hat */
} rund_hrua;

/* Each takes the parameters: the good, the bad and the sample's size. */

static inline bool rund_takes_hrua(const rund_value *p) {
    return p[2].integer >= 10 && p[0].integer + p[1].integer - p[2].integer >= 10;
}

static inline rund_hrua rund_hrua_for(const rund_value *p) {
    int64_t total = p[0].integer + p[1].integer, left = total - p[2].integer;
    rund_hrua t = {.rare = p[0].integer < p[1].integer ? p[0].integer : p[1].integer,
                   .sample = p[2].integer < left ? p[2].integer : left};
    t.common = total - t.rare;
    double n = (double)t.sample, all = (double)total;
    double share = (double)t.rare / all, rest = (double)t.common / all;
    t.mode = (int64_t)((n + 1) * (double)(t.rare + 1) / (all + 2));
    t.spread = sqrt((all - n) * n * share * rest / (all - 1) + 0.5);
    t.centre = n * share + 0.5;
    t.width = 1.7155277699214135 * t.spread + 0.8989161620588988; /* 2 sqrt(2/e), 3 - 2 sqrt(3/e) */
    double support = (double)(t.sample < t.rare ? t.sample : t.rare) + 1;
    double tail = rund_floor(t.centre + 16 * t.spread);
    t.end = support < tail ? support : tail;
    return t;
}

/* A point of the hat. It is outside [0, end), or not a number, where u is 0. */
RUND_INLINE double rund_hrua_point(const rund_hrua *t, double u, double v) {
    return t->centre + t->width * (v - 0.5) / u;
}

/* From the method's count to the good in the sample. */
static inline int64_t rund_hrua_result(const rund_hrua *t, const rund_value *p, int64_t count) {
    int64_t good = p[0].integer > p[1].integer ? t->sample - count : count;
    return t->sample < p[2].integer ? p[0].integer - good : good;
}

#endif
