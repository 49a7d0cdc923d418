/* `gcc -D_GNU_SOURCE -include as_msvc.h` takes the branches of our headers that MSVC would. The system's and Python's
 * headers need gcc's own macros, so they are read first, and the macros are put back afterwards. */
#if defined(__AVX2__)
#error MSVC makes no vector builds, and this tells setup.py so
#endif

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#pragma push_macro("__GNUC__")
#pragma push_macro("__SSE2__")
#pragma push_macro("__SIZEOF_INT128__")
#undef __GNUC__
#undef __SSE2__
#undef __SIZEOF_INT128__
#define _MSC_VER 1930

#include "../../src/batchtime/_kernels/support/bits.h"
#include "../../src/batchtime/_kernels/support/gate.h"
#include "../../src/batchtime/_kernels/support/tile.h"
#include "../../src/batchtime/_kernels/support/wide.h"
_Static_assert(CELLS == 1 && sizeof(narrow_cells) == 4, "the vectors are not MSVC's");

#undef _MSC_VER
#pragma pop_macro("__GNUC__")
#pragma pop_macro("__SSE2__")
#pragma pop_macro("__SIZEOF_INT128__")
