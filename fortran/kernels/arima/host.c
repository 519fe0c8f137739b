/* What Fortran has no way to ask: the processor's instruction sets, and whether the user has pressed Ctrl-C. */

#include <Python.h>

/* Which build of the kernels this processor and its operating system can run. */
int kalrec_processor_level(void)
{
#if defined(__x86_64__) && defined(__GNUC__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") ? 2 : 1;
#endif
    return 0;
}

/* The exception that a signal's handler raises is left pending, and f2py raises it once the Fortran has returned. */
int kalrec_interrupted(void)
{
    if (!Py_IsInitialized())  /* a worker thread has outlived the interpreter */
        return 1;
    PyGILState_STATE gil = PyGILState_Ensure();
    int interrupted = PyErr_Occurred() || PyErr_CheckSignals() < 0;
    PyGILState_Release(gil);
    return interrupted;
}
