/* Runs the C core without Python, for test_c_core.py.

   driver KERNEL SAMPLER COUNT SIZE DISTANCE < engine and packed parameters > values

   It jumps DISTANCE slots, draws COUNT values, reverses, and draws as many again. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api.h"

int main(int argc, char **argv) {
    rund_engine engine;
    rund_value packed[3];
    if (argc != 6 || !rund_select_kernel(argv[1]) || !fread(&engine, sizeof engine, 1, stdin) ||
        !fread(packed, sizeof packed, 1, stdin))
        return 2;
    const rund_distribution *sampler;
    for (size_t i = 0; (sampler = rund_distribution_at(i)) && strcmp(sampler->name, argv[2]);)
        i++;
    rund_source source = {.engine = &engine, .count = 1};
    size_t count = strtoul(argv[3], NULL, 10), size = strtoul(argv[4], NULL, 10);
    void *out = malloc(count * size);
    rund_jump(&engine, strtoull(argv[5], NULL, 10), 0);
    for (int pass = 0; pass < 2; pass++) {
        if (sampler)
            rund_draw_values(&source, sampler, packed, count, size, out);
        else
            rund_draw_raws(&engine, count, out);
        fwrite(out, size, count, stdout);
        rund_reverse(&engine);
    }
    free(out);
    return 0;
}
