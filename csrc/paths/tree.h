/* The values of a path, for times that are fractions of its span. */
#ifndef RUND_PATHS_TREE_H
#define RUND_PATHS_TREE_H

#include "api.h"

/* The memory that so many elements need, after the path itself. */
size_t rund_tree_doubles(int depth, bool area, size_t size);
enum { RUND_PATH_BYTES = (sizeof(rund_path) + 63) / 64 * 64 };

/* Writes W(t) - W(s), and H too if `areas` is not NULL, for 0 <= s < t <= 1. */
void rund_tree_query(rund_path *path, double s, double t, double *increments, double *areas);

#endif
