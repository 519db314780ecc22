/* A user's program, in C and C++ at once, for test_header.py. It is compiled twice, and the copy
   without main shows that two files of one program can include the header.

   header_user SEED COUNT > values */
#include <rund_bitgen.h>
#include <stdio.h>
#include <stdlib.h>

double one_more_than_an_exponential(rund_tape *tape);

#ifdef OTHER_FILE
/* A compiler would gladly fuse this sum with the sampler's last product. */
double one_more_than_an_exponential(rund_tape *tape) {
    return 1 + rund_tape_standard_exponential(tape);
}
#else
static void put_real(double value) { fwrite(&value, sizeof value, 1, stdout); }

static void put_integer(int64_t value) { fwrite(&value, sizeof value, 1, stdout); }

static void draw(int method, rund_tape *tape) {
    static const double weights[] = {0.5, 0.0, 2.0, 1.25, 0.0};
    rund_tape branch;
    switch (method) {
    case 0:
        put_real(rund_tape_random(tape));
        break;
    case 1:
        put_real(rund_tape_standard_normal(tape));
        break;
    case 2:
        put_real(rund_tape_standard_exponential(tape));
        break;
    case 3:
        put_integer(rund_tape_integers(tape, -3, 1000));
        break;
    case 4:
        put_integer(rund_tape_categorical(tape, weights, 5));
        break;
    case 5:
        put_integer(rund_tape_integers(tape, -(INT64_C(1) << 62), INT64_MAX));
        break;
    case 6:
        put_real(one_more_than_an_exponential(tape));
        break;
    default:
        branch = rund_tape_branch(tape);
        rund_tape_seek(&branch, INT64_MAX);
        rund_tape_seek(&branch, INT64_MIN);
        put_real(rund_tape_random(&branch));
    }
}

int main(int argc, char **argv) {
    for (int method = 0; argc == 3 && method < 8; method++) {
        rund_tape tape = rund_tape_seeded(strtoull(argv[1], NULL, 10));
        while (rund_tape_position(&tape) < atoi(argv[2]))
            draw(method, &tape);
        rund_tape_reverse(&tape);
        while (rund_tape_direction(&tape) < 0 && rund_tape_position(&tape) > 0)
            draw(method, &tape);
    }
    return sizeof(rund_tape) != 40;
}
#endif
