/* Increments as a test battery takes them. */
#include <math.h>

#include "api.h"

void rund_normals_to_uniforms(const double *normals, size_t count, uint32_t *out) {
    for (size_t i = 0; i < count; i++) {
        double scaled = 0x1p31 * erfc(-sqrt(0.5) * normals[i]);
        out[i] = scaled < UINT32_MAX ? (uint32_t)scaled : UINT32_MAX;
    }
}
