/* What cffi and Numba see of the table of distributions. */
#ifndef RUND_SAMPLERS_API_H
#define RUND_SAMPLERS_API_H

#include "engine/api.h"

typedef union {
    double real;
    int64_t integer;
    uint64_t word;
} rund_value;

/* The arguments that a method takes after `size`, in this order. */
enum {
    RUND_OPTION_DTYPE = 1,
    RUND_OPTION_METHOD = 2,
    RUND_OPTION_ENDPOINT = 4,
    RUND_OPTION_OUT = 8
};

/* `integers` has a third, hidden parameter: the result's bits (1 for a bool), plus these. */
enum { RUND_SIGNED = 128, RUND_CLOSED = 256, RUND_LOW_SIGNED = 512, RUND_HIGH_SIGNED = 1024 };

/* A row of weights is three parameters: its address, its length, and its format. That is the bytes
   from one weight to the next times RUND_FORMATS, plus the elements' type. A type is NumPy's
   letter for its kind times 16, plus its bytes. */
enum { RUND_FORMATS = 2048 };

/* The valid values of a parameter: those whose bits lie from low's to high's, and some others. */
typedef struct {
    char type; /* 'd' a double, 'q' a count, 'b' a bound of `integers`, or 'w' a row of weights */
    rund_value low, high;
    bool nan, negative_zero;
    const char *text;
} rund_rule;

/* The part of a row of the table of distributions that is seen from outside. */
typedef struct {
    const char *name;
    /* Check the parameters, and draw one value; or else set the status, which is otherwise left
       alone. Each rund_value travels as its word, which no flag of fast-math can touch. */
    uint64_t (*draw)(rund_engine *, rund_status *, uint64_t, uint64_t, uint64_t);
    uint64_t (*draw_branch)(uint64_t *, rund_status *, uint64_t, uint64_t, uint64_t);
    char result;               /* 'd' or 'q' */
    const rund_rule *rules[3]; /* NULL past the last parameter */
    const char *relation;      /* in words, what must hold between the parameters, or NULL */
    int options;
    /* The word for method= that is not "inv", where it has that option. */
    const char *default_method_word;
} rund_distribution;

/* NULL past the last. The methods come first, and then their variants. */
const rund_distribution *rund_distribution_at(size_t index);
/* Whether the row allows each of `count` sets of three parameters. */
bool rund_all_valid(const rund_distribution *distribution, const rund_value *parameters,
                    size_t count);
/* For jitted code's inline draws: the layers of our normal's ziggurat, our exponential's and
   NumPy's exponential's; and the log and the pow that the definitions call. */
extern const void *const rund_jitted_layers[3];
extern double (*const rund_log)(double);
extern double (*const rund_pow)(double, double);
/* For what those draws leave undone: whether the parameters are valid, and the value of a slot of
   Rund128. Both depend on their arguments alone. */
uint64_t rund_takes(const rund_distribution *distribution, uint64_t p, uint64_t q, uint64_t r);
uint64_t rund_value_at(const rund_distribution *distribution, uint64_t word, uint64_t key,
                       uint64_t p, uint64_t q, uint64_t r);
/* The one that serves dtype=float32, method="inv" or both. */
const rund_distribution *rund_variant(const rund_distribution *distribution, bool float32,
                                      bool inverse);

#endif
