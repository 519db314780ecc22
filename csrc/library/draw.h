/* One checked draw from a rund_tape, for each row of the table. methods.c gives each its public
   name and its parameters' types. */
#ifndef RUND_LIBRARY_DRAW_H
#define RUND_LIBRARY_DRAW_H

#include "rund_bitgen.h"
#include "samplers/rules.h"
#include "subnormals.h"

RUND_INLINE rund_value check_and_draw(const rund_row *row, rund_tape *t, const rund_value *p) {
    if (!RUND_LIKELY(rund_is_valid(row, p)))
        return row->about.result == 'd' ? rund_real(NAN) : rund_count(-1);
    return row->definition(rund_pass_slot(t), p);
}

/* Defines draw_<method>, which is never inlined: so no arithmetic can be moved out from between
   the two changes of the floating-point mode. The rows that methods.c does not use are dropped. */
#define DEFINE_DRAW(method, type, ...)                                                             \
    RUND_NOINLINE static rund_value draw_##method(rund_tape *t, const rund_value *p) {             \
        static const rund_row row = {                                                              \
            .about.result = type, .definition = rund_sample_##method, __VA_ARGS__};                \
        return check_and_draw(&row, t, p);                                                         \
    }

RUND_METHODS(DEFINE_DRAW)
RUND_VARIANTS(DEFINE_DRAW)

RUND_INLINE rund_value draw(rund_value (*method)(rund_tape *, const rund_value *), rund_tape *t,
                            const rund_value *p) {
    uint64_t mode = rund_keep_subnormals();
    rund_value value = method(t, p);
    rund_restore_float_mode(mode);
    return value;
}

#endif
