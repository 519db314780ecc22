/* Runs the C core without Python, for test_c_core.py.

   driver KERNEL < jobs > values

   A job jumps, draws, reverses, and draws as much again. It runs on a new thread with the system's
   default stack, which musl keeps small. Exits with 3 if there is no such kernel. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#else
#include <pthread.h>
#endif

#include "kernels/api.h"
#include "paths/api.h"
#include "sources/api.h"

typedef struct {
    char name[32]; /* of a row of the table; or "raw", "call" or "path" */
    uint64_t count, size, distance;
    rund_value p[5];
    uint64_t weight_count;
    double weights[64]; /* or a path's times */
    rund_engine engine;
} job;

static rund_status ask_path(const job *j, const rund_source *source, double *out) {
    rund_group group;
    rund_tape tape;
    int64_t bytes, size = j->p[3].integer;
    const double *tol = j->p[2].real ? &j->p[2].real : NULL;
    rund_draw_branches(source, &(int64_t){1}, 0, &group);
    rund_save_tapes(&(rund_source){.groups = &group, .count = 1}, &tape);
    rund_path_open(NULL, NULL, j->p[0].real, j->p[1].real, tol, true, size, &bytes);
    rund_path *path = malloc((size_t)bytes);
    rund_path_open(path, &tape, j->p[0].real, j->p[1].real, tol, true, size, &bytes);
    for (size_t i = 0; i + 1 < j->weight_count; i++, out += size)
        rund_path_answer(path, j->weights[i], j->weights[i + 1], false, out, out + j->count / 2);
    free(path);
    return RUND_OK;
}

static rund_status draw(job *j, void *out) {
    rund_source source = {.engine = &j->engine, .count = 1};
    rund_value row[] = {{.word = (uintptr_t)j->weights},
                        {.word = j->weight_count},
                        {.word = 8 * RUND_FORMATS + 'f' * 16 + 8}};
    if (!strcmp(j->name, "path"))
        return ask_path(j, &source, out);
    if (!strcmp(j->name, "call")) {
        for (size_t i = 0; i < j->count; i++) /* for a shuffle */
            ((uint64_t *)out)[i] = i;
        return rund_draw_flat_call(&source, (rund_call_kind)j->p[0].word, j->p[1].integer,
                                   j->weight_count ? row : NULL, j->p[2].word, 8, j->p[3].word,
                                   j->p[4].word, out);
    }
    const rund_distribution *sampler;
    for (size_t i = 0; (sampler = rund_distribution_at(i)); i++)
        if (!strcmp(sampler->name, j->name))
            return rund_draw_values(&source, sampler, j->weight_count ? row : j->p, j->count,
                                    j->size, out, 0, NULL, NULL);
    rund_draw_raws(&j->engine, j->count, out);
    return RUND_OK;
}

static void *run(void *unused) {
    for (job j; fread(&j, sizeof j, 1, stdin);) {
        void *out = malloc(j.count * j.size);
        rund_jump(&j.engine, j.distance, 0);
        for (int pass = 0; pass < 2; pass++) {
            if (draw(&j, out))
                exit(2);
            fwrite(out, j.size, j.count, stdout);
            rund_reverse(&j.engine);
        }
        free(out);
    }
    return unused;
}

int main(int argc, char **argv) {
    if (argc != 2 || !rund_select_kernel(argv[1]))
        return 3;
#ifdef _WIN32
    _setmode(0, _O_BINARY);
    _setmode(1, _O_BINARY);
    return run(NULL) != NULL;
#else
    pthread_t thread;
    return pthread_create(&thread, NULL, run, NULL) || pthread_join(thread, NULL);
#endif
}
