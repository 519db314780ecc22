/* Runs any sampler on the slots that Python asks for. */
#include "sampler.h"

const char *rund_sampler_signature(const rund_sampler *sampler) { return sampler->signature; }

void rund_fill(const rund_engine *engine, const rund_sampler *sampler,
               const rund_parameters *parameters, int64_t first, size_t start, size_t stop,
               size_t size, void *out) {
    rund_engine forwards = *engine;
    if (forwards.direction < 0)
        rund_reverse(&forwards);
    rund_shift(&forwards, first + (int64_t)start);
    rund_parameters rest = *parameters;
    rund_skip_parameters(sampler, &rest, start);
    sampler->fill(sampler, &forwards, &rest, stop - start, size, out);
}

void rund_fill_runs(const rund_engine *engine, const rund_sampler *sampler,
                    const rund_parameters *parameters, const int64_t *firsts, size_t runs,
                    size_t length, size_t size, void *out) {
    rund_engine cursor = *engine; /* short jumps from run to run cost less than long ones */
    for (size_t run = 0, at = 0; run < runs; run++, at += length) {
        rund_shift(&cursor, firsts[run] - (run ? firsts[run - 1] : 0));
        rund_fill(&cursor, sampler, parameters, -(int64_t)at, at, at + length, size,
                  (char *)out + at * size);
    }
}

void rund_draw_block(const rund_sampler *sampler, rund_engine *engine, const char *packed,
                     size_t count, size_t size, void *out) {
    rund_value values[3];
    memcpy(values, packed, rund_parameter_count(sampler) * sizeof *values);
    rund_parameters parameters = {{values, values + 1, values + 2}, {0, 0, 0}};
    rund_fill(engine, sampler, &parameters, engine->direction > 0 ? 0 : -(int64_t)count, 0, count,
              size, out);
    rund_pass(engine, (int64_t)count);
}

double rund_draw_real(const rund_sampler *sampler, rund_engine *engine, const char *packed) {
    rund_value value;
    rund_draw_block(sampler, engine, packed, 1, sizeof value, &value);
    return value.real;
}

int64_t rund_draw_count(const rund_sampler *sampler, rund_engine *engine, const char *packed) {
    rund_value value;
    rund_draw_block(sampler, engine, packed, 1, sizeof value, &value);
    return value.integer;
}
