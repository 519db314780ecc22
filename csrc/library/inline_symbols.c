/* Gives the header's inline functions symbols in the library, for Fortran and other languages
   that cannot read C. */
#define RUND_TAPE_INLINE RUND_PUBLIC
#include "rund_bitgen.h"
