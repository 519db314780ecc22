#include "shortcut.h"

rund_shortcut *const rund_scalar_shortcuts[RUND_ROWS] = {
    [RUND_ROW_binomial] = rund_binomials_in_a_batch,
    [RUND_ROW_binomial_inv] = rund_inverted_binomials_in_a_batch,
    [RUND_ROW_poisson_inv] = rund_inverted_poissons_in_a_batch,
    [RUND_ROW_categorical] = rund_categoricals_in_a_batch,
    [RUND_ROW_geometric] = rund_geometrics_in_a_batch,
    [RUND_ROW_hypergeometric] = rund_hypergeometrics_in_a_batch,
    [RUND_ROW_integers] = rund_integers_in_a_batch,
    [RUND_ROW_zipf] = rund_zipfs_in_a_batch,
};
