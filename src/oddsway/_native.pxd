# What the kernels need from C and cannot declare in Python syntax.
from cpython.exc cimport PyErr_CheckSignals

cdef extern from *:
    ctypedef long long wide "__int128"
    void prefetch "__builtin_prefetch"(const void*) noexcept nogil


cdef inline int poll_interrupt() except -1 nogil:
    with gil:
        return PyErr_CheckSignals()
