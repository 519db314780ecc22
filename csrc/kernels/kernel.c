#include "kernel.h"

#ifdef __GLIBC__
#include <gnu/libc-version.h>
#include <stdlib.h>
#endif

static const rund_kernel *const kernels[] = {
#ifdef RUND_X86_KERNELS
    &rund_avx512_kernel,
    &rund_avx2_kernel,
#endif
    &rund_scalar_kernel,
};

const rund_kernel *rund_selected_kernel = &rund_scalar_kernel;

bool rund_libm_is_nearly_exact;

/* glibc's functions have been, since 2.28. */
static bool libm_is_nearly_exact(void) {
#ifdef __GLIBC__
    const char *version = gnu_get_libc_version();
    return !strncmp(version, "2.", 2) && atoi(version + 2) >= 28;
#else
    return false;
#endif
}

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
    rund_libm_is_nearly_exact = libm_is_nearly_exact();
    for (size_t i = 0; (kernel = supported_kernel(i)); i++) {
        if (!*name || !strcmp(name, kernel->name)) {
            rund_selected_kernel = kernel;
            return kernel->name;
        }
    }
    return NULL;
}
