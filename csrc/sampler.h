/* A sampler turns slots into values of one distribution, one slot a value. */
#ifndef RUND_SAMPLER_H
#define RUND_SAMPLER_H

#include <string.h>

#include "engine.h"

struct rund_sampler {
    const char *name;
    const char *signature;
    /* Draws `count` values of `size` bytes from an engine that faces forwards and that it may
       use up. It may change `parameters` too. */
    void (*fill)(const rund_sampler *sampler, rund_engine *engine, rund_parameters *parameters,
                 size_t count, size_t size, void *out);
    /* For `fill` alone: which of its cases this is, and NumPy's function if it calls one. */
    int kind;
    void (*function)(void);
};

static inline size_t rund_parameter_count(const rund_sampler *sampler) {
    return strlen(sampler->signature) - 1;
}

static inline void rund_skip_parameters(const rund_sampler *sampler, rund_parameters *parameters,
                                        size_t count) {
    for (size_t j = 0; sampler->signature[j + 1]; j++)
        parameters->values[j] += count * parameters->steps[j];
}

static inline rund_value rund_parameter(const rund_parameters *parameters, int j, size_t i) {
    return parameters->values[j][i * parameters->steps[j]];
}

/* Searches a list that ends with a NULL name. */
static inline const rund_sampler *rund_find_sampler(const rund_sampler *list, const char *name) {
    for (; list->name; list++)
        if (!strcmp(list->name, name))
            return list;
    return NULL;
}

#endif
