/* Threads that last for one call, so a fork leaves no dead pool behind. They run no Python, so
   they also start once the main thread has ended. */
#include "python.h"

typedef struct {
    rund_job *job;
    void *argument;
    size_t part;
    PyThread_type_lock running;
} helper;

static void help(void *argument) {
    helper *self = argument;
    self->job(self->argument, self->part);
    PyThread_release_lock(self->running);
}

static bool start(helper *self) {
    self->running = PyThread_allocate_lock();
    if (!self->running)
        return false;
    PyThread_acquire_lock(self->running, WAIT_LOCK);
    if (PyThread_start_new_thread(help, self) != (unsigned long)-1)
        return true;
    PyThread_release_lock(self->running);
    return false;
}

void rund_run_on_threads(rund_job *job, void *argument, size_t parts) {
    helper helpers[RUND_MOST_THREADS];
    for (size_t part = 1; part < parts; part++) {
        helpers[part] = (helper){job, argument, part, NULL};
        if (!start(&helpers[part]))
            job(argument, part);
    }
    job(argument, 0);
    for (size_t part = 1; part < parts; part++) {
        if (helpers[part].running) {
            PyThread_acquire_lock(helpers[part].running, WAIT_LOCK);
            PyThread_release_lock(helpers[part].running);
            PyThread_free_lock(helpers[part].running);
        }
    }
}
