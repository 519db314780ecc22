/* All the code that is written once and compiled for each vector kernel. */
#include "engine/branch.h"
#include "samplers/table.h"

// clang-format off: each needs those before it
#include "vectors.h"
#include "functions.h"
#include "samplers/basic_shortcuts.h"
#include "samplers/gamma_shortcuts.h"
#include "samplers/poisson_shortcuts.h"
#include "samplers/count_shortcuts.h"
#include "samplers/transform_shortcuts.h"
// clang-format on

#define SHORTCUT(name) [RUND_ROW_##name] = shortcut_##name

static rund_shortcut *const shortcuts[RUND_ROWS] = {
    SHORTCUT(beta),
    SHORTCUT(binomial),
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

/* rund_branch_draw for whole groups. It must not write to a branch that is not chosen, which may be
   another thread's. */
LANES bool draw_some(rund_group *groups, size_t count, const uint8_t *chosen, uint64_t *words,
                     uint64_t *keys) {
    int at_end = 0;
    EACH_VECTOR (i, count * RUND_GROUP) {
        uint64_t *branch = rund_branch_at(groups, i);
        for (size_t field = 0; field < RUND_FIELDS; field++)
            __builtin_prefetch((void *)((uintptr_t)branch + 8 * sizeof *groups + 64 * field));
        mask moving = ~is_zero(chosen ? widen(&chosen[i]) : splat(1));
        vector x = *(vector *)&branch[RUND_X], y = *(vector *)&branch[RUND_Y];
        vector b = *(vector *)&branch[RUND_B_LOW], position = *(vector *)&branch[RUND_POSITION];
        vector forwards = b & 1, word = (y ^ y >> 32) * RUND128_A;
        word = (word ^ word >> 48) * (x | 1);
        if (chosen) {
            words += pack(moving, words, word);
            keys += pack(moving, keys, x);
        } else {
            *(vector *)&words[i] = word;
            *(vector *)&keys[i] = x;
        }
        at_end |= bits_of(moving & is_zero((position + forwards) ^ UINT64_C(1) << 63));
        store_where(moving, &branch[RUND_POSITION], position + forwards + forwards - 1);

        /* The 128-bit x a + b, by halves. No sum passes 2^64. */
        vector a = RUND128_C_LOW ^ (-forwards & (RUND128_C_LOW ^ RUND128_A));
        vector low = half_product(x, a) + ((b | 1) & UINT32_MAX);
        vector first = half_product(x >> 32, a) + (low >> 32) + (b >> 32);
        vector second = half_product(x, a >> 32) + (first & UINT32_MAX);
        vector high = half_product(x >> 32, a >> 32) + (first >> 32) + (second >> 32);
        high += y * a + x * ((forwards - 1) & RUND128_C_HIGH) + *(vector *)&branch[RUND_B_HIGH];
        store_where(moving, &branch[RUND_X], (low & UINT32_MAX) | second << 32);
        store_where(moving, &branch[RUND_Y], high);
    }
    return !at_end;
}

PASS bool draw_groups(rund_group *groups, size_t count, const uint8_t *chosen, uint64_t *words,
                      uint64_t *keys) {
    return chosen ? draw_some(groups, count, chosen, words, keys)
                  : draw_some(groups, count, NULL, words, keys);
}

PASS size_t list_chosen(const uint8_t *chosen, size_t count, uint64_t *places, size_t *found) {
    vector place = widen((const uint8_t[]){0, 1, 2, 3, 4, 5, 6, 7});
    size_t listed = 0, i = 0;
    RUND_UNROLL
    for (; i + WIDTH <= count; i += WIDTH, place += WIDTH)
        listed += pack(~is_zero(widen(&chosen[i])), places + listed, place);
    *found = listed;
    return i;
}
