# Pointers into NumPy arrays, for kernels that keep their state in a struct.

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer


cdef inline void* address_of(object array) except? NULL:
    """The caller must keep the array alive. One that is not contiguous is refused."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef void* address = view.buf
    PyBuffer_Release(&view)
    return address


cdef inline void* kept(list owner, object array) except? NULL:
    """The list keeps the array alive."""
    owner.append(array)
    return address_of(array)
