#include "kernel.h"

static const rund_kernel *const kernels[] = {
#ifdef RUND_X86_KERNELS
    &rund_avx512_kernel,
    &rund_avx2_kernel,
#endif
    &rund_scalar_kernel,
};

const rund_kernel *rund_selected_kernel = &rund_scalar_kernel;

static const rund_kernel *supported_kernel(size_t index) {
    for (size_t i = 0; i < sizeof kernels / sizeof *kernels; i++)
        if (kernels[i]->supported() && index-- == 0)
            return kernels[i];
    return NULL;
}

const char *rund_kernel_name(size_t index) {
    const rund_kernel *kernel = supported_kernel(index);
    return kernel ? kernel->name : NULL;
}

const char *rund_select_kernel(const char *name) {
    const rund_kernel *kernel;
    rund_examine_libm();
    for (size_t i = 0; (kernel = supported_kernel(i)); i++) {
        if (!*name || !strcmp(name, kernel->name)) {
            rund_selected_kernel = kernel;
            return kernel->name;
        }
    }
    return NULL;
}

void rund_list_chosen(const uint8_t *chosen, size_t count, uint64_t *places) {
    const rund_kernel *kernel = rund_kernel_for(count);
    size_t found = 0,
           i = kernel->list_chosen ? kernel->list_chosen(chosen, count, places, &found) : 0;
    for (; i < count; i++) {
        places[found] = i;
        found += chosen[i] != 0;
    }
}
