/* Lets clang for Microsoft's target use MinGW's C library, for test_c_core.py. The library's
   headers are read as GCC would read them, and all that follows as clang-cl would. */
#pragma push_macro("_MSC_VER")
#pragma push_macro("__declspec")
#undef _MSC_VER
#define __GNUC__ 4
#define __GNUC_MINOR__ 9
#define __declspec(attribute) __attribute__((attribute))
#define __CRT__NO_INLINE
#include <_mingw.h>

#include <fcntl.h>
#include <fenv.h>
#include <float.h>
#include <io.h>
#include <malloc.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#undef __GNUC__
#undef __GNUC_MINOR__
#undef __forceinline
#pragma pop_macro("__declspec")
#pragma pop_macro("_MSC_VER")

/* Clang's intrin.h would clash with MinGW's setjmp.h. */
#define _INC_SETJMP
typedef int jmp_buf[64];

/* As windows.h has them. */
#define far
#define near
#define small char
