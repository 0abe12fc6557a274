# The classes of _legs.py, so that the other kernels of this folder reach their fields directly.

cdef class Leg
cdef class Fork


cdef class LegOption:
    cdef readonly Leg leg
    cdef readonly long long latest, walk
    cdef readonly bint waits
    cdef readonly double value
    cdef double share


cdef class Fork:
    cdef readonly int scan, gate, row, walk
    cdef readonly bint after_cancellation
    cdef readonly long long walk_until
    cdef readonly list options


cdef class Leg:
    cdef readonly int scan, board, exit, run, headway
    cdef readonly long long departs, arrives, given_up
    cdef readonly double chance, value
    cdef readonly tuple through, vehicle, delay
    cdef readonly Fork then, if_cancelled
    cdef int growth, visits
    cdef bint kept
    cdef double waiting, held
