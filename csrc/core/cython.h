/* All that the C of a kernel or an engine needs of Python.h and of Cython's preamble.
 *
 * setup.py keeps only the module's own code, so one that touches a Python object does not compile.
 */
#include <math.h>
#include <stddef.h>
#include <string.h>

typedef ptrdiff_t Py_ssize_t;

#define PY_LONG_LONG long long
#define CYTHON_INLINE inline
#define __PYX_EXTERN_C extern
#define DL_IMPORT(type) type
#define likely(condition) (condition)
#define unlikely(condition) (condition)

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-const-variable" /* the module's docstring */
#define CYTHON_UNUSED __attribute__((unused))
#else
#define CYTHON_UNUSED
#endif

#ifdef __clang__ /* a .pxd's inline functions are copied into every file that imports it */
#pragma clang diagnostic ignored "-Wunused-function"
#endif
