/* A shortcut for `geometric`, where it is not searched in a table. */

/* It multiplies by a reciprocal where the definition divides. The two quotients differ by three
   roundings, and the margin covers eight. */
KERNEL_FUNCTION bool shortcut_geometric(rund_batch *batch, const rund_parameters *p,
                                        rund_value *out) {
    BATCH_OF(rund_value) means[RUND_BATCH];
    rund_column chances = p->columns[0];
    marks unsure;
    if (!lies_in(chances, batch, 1e-12, RUND_SEARCHED_CHANCE - DBL_EPSILON))
        return false;
    for (size_t i = 0; i < (chances.step ? rund_padded(batch->count) : WIDTH); i++)
        means[i].real = i && !chances.step ? means[0].real : -1 / log1p(-chances.values[i].real);
    next_exponentials(batch, out);
    EACH_VECTOR (i, batch->count) {
        real_vector x = get(out, i) * get(means, i * chances.step), failures = floor_of(x);
        real_vector margin = x * (0x1p-50 * RUND_MARGINS), trials = failures + 1;
        mask passed_over = is_zero(~*(vector *)&batch->words[i] & RUND_UNSEARCHED_WORD);
        mark(&unsure, i, passed_over | at_most(x - margin, failures) | at_most(trials, x + margin));
        put(out, i, as_counts(trials));
    }
    return redo(&unsure, rund_sample_geometric, batch, p, out);
}
