/* The two things that the Fortran needs of Python: to call a user's function, and to notice Ctrl-C.
 *
 * The Fortran runs without the GIL, so both take it. An exception must not jump over Fortran frames: it goes into the
 * list `raised`, the Fortran is told to return, and kalrec._fortran.callbacks raises it again. */

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>
#include <string.h>

/* The items of a callback, which is a tuple. */
enum { FUNCTION, PARAMS, TAKES_COVARIANCE, COERCE };

static void keep_exception(PyObject *raised)
{
    PyObject *type, *value, *traceback;
    PyErr_Fetch(&type, &value, &traceback);
    PyErr_NormalizeException(&type, &value, &traceback);
    if (traceback) PyException_SetTraceback(value, traceback);
    PyList_Append(raised, value);
    Py_XDECREF(type);
    Py_XDECREF(value);
    Py_XDECREF(traceback);
}

/* A copy, because the user may keep or alter it. */
static PyObject *new_array(int ndim, int length, const double *values)
{
    npy_intp shape[] = {length, length};
    PyObject *array = PyArray_SimpleNew(ndim, shape, NPY_DOUBLE);
    if (array) memcpy(PyArray_DATA((PyArrayObject *)array), values, PyArray_NBYTES((PyArrayObject *)array));
    return array;
}

/* function(t, x, u, p), or function(t, x, u, p, cov) with the covariance that follows x. */
static PyObject *call(PyObject *callback, double t, int n, const double *x, int k, const double *u)
{
    int count = PyTuple_GET_ITEM(callback, TAKES_COVARIANCE) == Py_True ? 5 : 4, made = 1;
    PyObject *args[] = {PyFloat_FromDouble(t), new_array(1, n, x), new_array(1, k, u),
                        Py_NewRef(PyTuple_GET_ITEM(callback, PARAMS)), count == 5 ? new_array(2, n, x + n) : NULL};
    for (int i = 0; i < count; i++) made = made && args[i];
    PyObject *result = made ? PyObject_Vectorcall(PyTuple_GET_ITEM(callback, FUNCTION), args, count, NULL) : NULL;
    for (int i = 0; i < count; i++) Py_XDECREF(args[i]);
    return result;
}

/* Copy `value` to `out` if it is plainly doubles of the wanted shape: a vector if columns is 0, else a matrix. */
static int copy_plain(PyObject *value, int rows, int columns, double *out)
{
    if (!PyArray_CheckExact(value) && !PyList_CheckExact(value) && !PyTuple_CheckExact(value)) return 0;
    PyArrayObject *array = (PyArrayObject *)PyArray_FROM_OF(value, NPY_ARRAY_IN_ARRAY);
    if (!array) {
        if (PyErr_ExceptionMatches(PyExc_ValueError)) PyErr_Clear(); /* ragged, which COERCE will say */
        return 0;
    }
    int plain = PyArray_TYPE(array) == NPY_DOUBLE && PyArray_ISNOTSWAPPED(array) &&
                PyArray_NDIM(array) == (columns ? 2 : 1) && PyArray_DIM(array, 0) == rows &&
                (!columns || PyArray_DIM(array, 1) == columns);
    if (plain) memcpy(out, PyArray_DATA(array), PyArray_NBYTES(array));
    Py_DECREF(array);
    return plain;
}

/* Returns 0 on success. */
int kalrec_call_python(PyObject *callback, PyObject *raised, double t, int n, const double *x, int k, const double *u,
                       int rows, int columns, double *out)
{
    PyGILState_STATE gil = PyGILState_Ensure();
    PyObject *value = PyArray_ImportNumPyAPI() < 0 ? NULL : call(callback, t, n, x, k, u);
    int done = value && copy_plain(value, rows, columns, out);
    if (!done && !PyErr_Occurred()) {
        Py_SETREF(value, PyObject_CallFunction(PyTuple_GET_ITEM(callback, COERCE), "Oii", value, rows, columns));
        done = value && copy_plain(value, rows, columns, out);
    }
    if (PyErr_Occurred()) keep_exception(raised);
    Py_XDECREF(value);
    PyGILState_Release(gil);
    return !done;
}

/* Returns 0 unless a signal's handler raised an exception. */
int kalrec_check_signals(PyObject *raised)
{
    PyGILState_STATE gil = PyGILState_Ensure();
    int interrupted = PyErr_CheckSignals() < 0;
    if (interrupted) keep_exception(raised);
    PyGILState_Release(gil);
    return interrupted;
}
