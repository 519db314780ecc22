/* What the rows of table.h name: the rules for parameters, the definitions, and the macros that
   fill in a rund_row. It is for the two files that turn rows into code, table.c and the C
   library's draw.h. */
#ifndef RUND_RULES_H
#define RUND_RULES_H

#include <float.h>
#include <math.h>

#include "categorical.h"
#include "definitions.h"
#include "table.h"
#include "transforms.h"

/* Each rule is exactly NumPy's, which lets NaN through in places. Non-negative doubles are in
   the order of their bits. They are written as bits, since MSVC folds no floating-point expression
   in a static initialiser. */
#define LARGEST_RATE 9.223372006484771e18 /* ten standard deviations below 2^63 */
#define REALS(least, most) .type = 'd', .low = {.word = least}, .high = {.word = most}
#define ONE UINT64_C(0x3ff0000000000000)
#define ENDLESS UINT64_C(0x7ff0000000000000)

static const rund_rule real = {REALS(0, UINT64_MAX)},
                       non_negative = {REALS(0, ENDLESS), .nan = true, .text = ">= 0"},
                       positive = {REALS(1, ENDLESS), .nan = true, .text = "> 0"},
                       positive_number = {REALS(1, ENDLESS), .text = "> 0"},
                       above_1 = {REALS(ONE + 1, ENDLESS), .text = "> 1"},
                       probability = {REALS(0, ONE), .negative_zero = true, .text = "in [0, 1]"},
                       probability_above_0 = {REALS(1, ONE), .text = "in (0, 1]"},
                       probability_below_1 = {REALS(0, ONE - 1), .negative_zero = true,
                                              .text = "in [0, 1)"},
                       rate = {'d', .high = {.real = LARGEST_RATE}, .negative_zero = true,
                               .text = "in [0, 9.2e18]"},
                       count = {'q', .high = {.integer = INT64_MAX}, .text = ">= 0"},
                       population = {'q', .high = {.integer = 999999999}, .text = "in [0, 10**9)"},
                       bound = {'b', .high = {.word = UINT64_MAX}},
                       weights = {'w', .high = {.word = UINT64_MAX}};

RUND_INLINE bool sample_fits(const rund_value *p) { return p[2].word <= p[0].word + p[1].word; }

RUND_INLINE bool rate_fits(const rund_value *p) {
    double n = p[0].real, chance = p[1].real;
    return (n < 1e9 && chance > 1e-9) ||
           !((1 - chance) / chance * (n + 10 * sqrt(n)) > LARGEST_RATE);
}

RUND_INLINE bool corners_in_order(const rund_value *p) {
    return !(p[0].real > p[1].real || p[1].real > p[2].real || p[0].real == p[2].real);
}

RUND_INLINE bool range_fits(const rund_value *p) {
    return rund_real(p[1].real - p[0].real).word <= rund_real(DBL_MAX).word;
}

RUND_INLINE bool bounds_fit(const rund_value *p) {
    uint64_t options = p[2].word, open = !(options & RUND_CLOSED);
    if (RUND_LIKELY((options & ~(uint64_t)RUND_CLOSED) ==
                    (64 | RUND_SIGNED | RUND_LOW_SIGNED | RUND_HIGH_SIGNED)))
        return p[0].integer < p[1].integer || (!open && p[0].word == p[1].word);
    /* Measured from the least value of the result's type, in 128 bits, where all is exact. */
    uint64_t most = UINT64_MAX >> (64 - options % RUND_SIGNED);
    rund_u128 shift = {options & RUND_SIGNED ? most / 2 + 1 : 0, 0};
    rund_u128 low = {p[0].word, options & RUND_LOW_SIGNED ? 0 - (p[0].word >> 63) : 0};
    rund_u128 high = {p[1].word, options & RUND_HIGH_SIGNED ? 0 - (p[1].word >> 63) : 0};
    low = rund_u128_add(low, shift);
    high = rund_u128_add(rund_u128_add(high, shift), (rund_u128){0 - open, 0 - open});
    return !(low.high | high.high) && low.low <= high.low && high.low <= most;
}

#define TAKES(...) .about.rules = {__VA_ARGS__}
#define OPTIONS(flags) .about.options = flags
#define INVERSE(usual, variant) .about.default_method_word = usual, .inverse = RUND_ROW_##variant
#define PROVIDED(check, text) .related = check, .about.relation = text

#endif
