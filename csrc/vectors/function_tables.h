/* The tables of functions.h. tools/tables.py makes them. */
#ifndef RUND_FUNCTION_TABLES_H
#define RUND_FUNCTION_TABLES_H

#include <stdint.h>

enum { RUND_TABLE_ROWS = 128 };

/* Row j has the bits of two doubles: 2^(j/128), rounded, and what that lacks as a share of it. */
extern const uint64_t rund_powers[RUND_TABLE_ROWS][2];

/* The rows cut an octave into equal runs of doubles, from the one with these bits, about 0.709. So
   1 is in the middle of a row. A row has a number c of 8 bits, near 1 / z for each z in it.

   Its first word is -log(c), rounded to a multiple of 2^-42. Its second is the top 21 bits of c,
   and under them the top 43 bits of what that rounding left out. */
#define RUND_LEAST_IN_LOGS UINT64_C(0x3fe6b00000000000)
extern const uint64_t rund_logs[RUND_TABLE_ROWS][2];

#endif
