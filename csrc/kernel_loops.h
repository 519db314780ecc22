/* Loops that compilers vectorise unaided. Each kernel's file defines KERNEL_TARGET and then
   includes this, to get them for its own instruction set. */

KERNEL_TARGET static void rescale(rund_value *values, size_t count, double loc, double scale) {
    for (size_t i = 0; i < count; i++)
        values[i].real = loc + scale * values[i].real;
}

/* From words to their top 24 bits in [0, 1), as NumPy makes a float32. */
KERNEL_TARGET static void short_units(rund_value *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i].real = (double)(int32_t)(values[i].word >> 40) * 0x1p-24;
}

/* To float32, or to integers of `size` bytes. */
KERNEL_TARGET static void narrow(const rund_value *restrict values, size_t count, bool real,
                                 size_t size, void *restrict out) {
    if (real)
        for (size_t i = 0; i < count; i++)
            ((float *)out)[i] = (float)values[i].real;
    else if (size == 4)
        for (size_t i = 0; i < count; i++)
            ((uint32_t *)out)[i] = (uint32_t)values[i].word;
    else if (size == 2)
        for (size_t i = 0; i < count; i++)
            ((uint16_t *)out)[i] = (uint16_t)values[i].word;
    else
        for (size_t i = 0; i < count; i++)
            ((uint8_t *)out)[i] = (uint8_t)values[i].word;
}
