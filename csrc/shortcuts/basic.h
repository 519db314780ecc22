/* Shortcuts for basic.h, where the words do not come from one tape: as from branches. */

/* Applies a method's loc and scale, and returns true, so that a shortcut can end with it. */
KERNEL_INLINE bool rescaled(rund_basic basic, const rund_batch *batch, const rund_parameters *p,
                            rund_value *out) {
    rescale(basic, p, batch->count, out);
    return true;
}

KERNEL_FUNCTION bool shortcut_random(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    (void)p;
    EACH_VECTOR (i, batch->count)
        put(out, i, unit_of(*(vector *)&batch->words[i]));
    return true;
}

KERNEL_FUNCTION bool shortcut_uniform(rund_batch *batch, const rund_parameters *p,
                                      rund_value *out) {
    return shortcut_random(batch, p, out) && rescaled(RUND_UNITS, batch, p, out);
}

KERNEL_INLINE bool by_ziggurat(const rund_ziggurat *table, bool sign, rund_definition *definition,
                               const rund_batch *batch, const rund_parameters *p, rund_value *out) {
    BATCH_OF(uint64_t) layers[RUND_BATCH]; /* in bytes from the first */
    marks missed;
    EACH_VECTOR (i, batch->count)
        *(vector *)&layers[i] =
            *(const vector *)&batch->words[i] % RUND_LAYERS * sizeof *table->layers;
    EACH_VECTOR (i, batch->count) {
        vector word = *(const vector *)&batch->words[i], layer, unused;
        look_up_pairs(table, &layers[i], &layer, &unused);
        vector x = (vector)(real_of(word >> 11, 53) * (real_vector)layer);
        if (sign)
            x |= word >> 10 << 63;
        put(out, i, (real_vector)x);
        mark(&missed, i, ~is_below(word >> 48, layer & 0xffff));
    }
    return redo(&missed, definition, batch, p, out);
}

KERNEL_FUNCTION bool shortcut_standard_normal(rund_batch *batch, const rund_parameters *p,
                                              rund_value *out) {
    return by_ziggurat(&rund_normal_ziggurat, true, rund_mend_normal, batch, p, out);
}

KERNEL_FUNCTION bool shortcut_normal(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    return shortcut_standard_normal(batch, p, out) && rescaled(RUND_NORMALS, batch, p, out);
}

KERNEL_FUNCTION bool shortcut_standard_exponential(rund_batch *batch, const rund_parameters *p,
                                                   rund_value *out) {
    return by_ziggurat(&rund_exponential_ziggurat, false, rund_mend_exponential, batch, p, out);
}

KERNEL_FUNCTION bool shortcut_exponential(rund_batch *batch, const rund_parameters *p,
                                          rund_value *out) {
    return shortcut_standard_exponential(batch, p, out) &&
           rescaled(RUND_EXPONENTIALS, batch, p, out);
}
