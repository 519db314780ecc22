/* For method="inv". Where all values have one law, its CDF is tabulated once. */
#include "samplers/tails.h"
#include "search.h"

/* The table begins this many standard deviations below the mean, and ends as far above it. */
#define DEVIATIONS 4.5

/* Each sum is within 1e-12 of the true CDF, as is the definition's: a term goes through fewer than
   4 RUND_MEMO_REALS roundings of 2^-53. The search's margin covers both. */
static void tabulate(const rund_count_law *law, int64_t reach, rund_memo *memo) {
    int64_t first = law->whole > reach ? law->whole - reach : 0, last = law->whole + reach;
    double term = rund_probability(law, first), sum = first ? rund_chance_up_to(law, first) : term;
    size_t sums = 0;
    for (int64_t k = first; k <= last && k <= law->n; sum += term *= rund_next_ratio(law, k++))
        memo->reals[sums++] = sum;
    memo->first_count = first;
    rund_search_prepare(memo, sums);
    /* The first sum also holds all the counts below its own, so its cells need a closer look. */
    for (size_t cell = 0; first && !memo->cells[cell]; cell++)
        memo->cells[cell] = RUND_SHARED_CELL;
}

/* With `failures`, the law is that of n less the result, and is searched from the other end of u.
 */
RUND_INLINE bool by_table(const rund_count_law *law, bool failures, rund_definition *definition,
                          const rund_batch *batch, const rund_parameters *p, rund_value *out) {
    rund_memo *memo = p->memo;
    double reach = DEVIATIONS * sqrt(law->mean * law->q) + 5;
    if (2 * reach + 2 > RUND_MEMO_REALS || (double)memo->total < RUND_FEWEST_TO_SEARCH + 2 * reach)
        return false;
    if (!memo->ready)
        tabulate(law, (int64_t)reach, memo);
    int64_t origin = failures ? law->n - memo->first_count : memo->first_count;
    int shift = memo->cell_shift;
    RUND_UNROLL
    for (size_t i = 0, count = batch->count; i < count; i++) {
        uint64_t word = failures ? ~batch->words[i] : batch->words[i];
        int64_t x = memo->cells[word >> shift];
        if (!RUND_LIKELY(x < RUND_SHARED_CELL)) {
            x = rund_search(memo, shift, word);
            if (x < (memo->first_count > 0)) {
                out[i] = rund_define(definition, batch, p, i);
                continue;
            }
        }
        out[i].integer = failures ? origin - x : origin + x;
    }
    return true;
}

/* With a rate for each value, the definition does the work. The small rates go first, so that the
   CPU need not guess which of the two methods comes next. */
static bool small_rates_first(const rund_batch *batch, const rund_value *rates, rund_value *out) {
    uint16_t order[RUND_BATCH];
    size_t count = batch->count, front = 0, back = count;
    for (size_t i = 0; i < count; i++) {
        bool is_small = rates[i].real < RUND_SUMMED_MEAN;
        order[front] = order[back - 1] = (uint16_t)i;
        front += is_small;
        back -= !is_small;
    }
    for (size_t k = 0; k < count; k++)
        out[order[k]] = rund_poisson_inv_from(rund_unit(batch->words[order[k]]), &rates[order[k]]);
    return true;
}

bool rund_inverted_poissons_in_a_batch(rund_batch *batch, const rund_parameters *p,
                                       rund_value *out) {
    if (!rund_are_scalars(p))
        return small_rates_first(batch, p->columns[0].values, out);
    rund_count_law law = rund_poisson_law(p->columns[0].values->real);
    return by_table(&law, false, rund_sample_poisson_inv, batch, p, out);
}

bool rund_inverted_binomials_in_a_batch(rund_batch *batch, const rund_parameters *p,
                                        rund_value *out) {
    int64_t n = p->columns[0].values->integer;
    double chance = p->columns[1].values->real;
    if (!rund_are_scalars(p) || !n || !(chance > 0 && chance < 1))
        return false;
    rund_count_law law = rund_binomial_law(n, chance > 0.5 ? 1 - chance : chance);
    return chance > 0.5 ? by_table(&law, true, rund_sample_binomial_inv, batch, p, out)
                        : by_table(&law, false, rund_sample_binomial_inv, batch, p, out);
}
