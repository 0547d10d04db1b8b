"""What every binding shares: statuses, interruption, threads and arrays."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.string cimport memcpy
from posix.unistd cimport usleep

cimport cgene as c

import numpy as np

from cgene._core.errors import LimitError, warn_inaccurate
from cgene._core.runner import checkpoint, run

cnp.import_array()


cdef int check(cgene_status status, const cgene_monitor *monitor=NULL) except -1:
    """Raise the exception for a status. An inaccurate result is the caller's to warn about."""
    if status == c.CGENE_OK or status == c.CGENE_INACCURATE:
        return 0
    if status == c.CGENE_INTERRUPTED:
        return -1  # the callback left its exception pending
    kind = {c.CGENE_NO_MEMORY: MemoryError, c.CGENE_LIMIT: LimitError}.get(status, ValueError)
    if monitor != NULL and monitor.reason[0]:
        raise kind((<const char *>monitor.reason).decode())
    raise kind(c.cgene_status_message(status).decode())


cdef int check_and_warn(cgene_status status, const cgene_monitor *monitor) except -1:
    if status == c.CGENE_INACCURATE:
        warn_inaccurate((<const char *>monitor.reason).decode())
    return check(status, monitor)


cdef int poll(double done) except -1 nogil:
    with gil:
        PyErr_CheckSignals()
        checkpoint(done)
    return 0


cdef class SharedTask:
    cdef cgene_task task
    cdef const void *data
    cdef size_t parts, running

    def __call__(self, size_t part):
        cdef cgene_monitor monitor = new_monitor()
        cdef cgene_status status
        if self.data == NULL:
            return
        cdef const void *data = self.data
        self.running += 1
        with nogil:
            status = self.task(data, part, self.parts, &monitor)
        self.running -= 1
        check(status, &monitor)


cdef int share(cgene_task task, const void *data, size_t parts, size_t threads) except -1 with gil:
    cdef SharedTask shared = SharedTask()
    shared.task, shared.data, shared.parts = task, data, parts
    try:
        list(run(shared, range(parts), "", threads))
    finally:
        # A second Ctrl-C can leave parts running, and C frees their data once this returns.
        shared.data = NULL
        while shared.running:
            with nogil:
                usleep(1000)
    return 0


cdef cgene_monitor new_monitor(size_t threads=1) noexcept nogil:
    """Lets Ctrl-C stop a C call, and moves the progress bar of the job it belongs to."""
    cdef cgene_monitor monitor
    monitor.poll, monitor.since_poll = poll, 0
    monitor.share, monitor.threads = share, threads
    monitor.reason[0] = 0
    return monitor


# A memory view costs a microsecond, which would show in a call that takes ten.
cdef double *data_of(object array) except NULL:
    cdef cnp.ndarray doubles = array
    if cnp.PyArray_TYPE(doubles) != cnp.NPY_DOUBLE or not cnp.PyArray_ISCARRAY_RO(doubles):
        raise TypeError("expected a contiguous array of doubles")
    return <double *>cnp.PyArray_DATA(doubles)


cdef object copy_of(const void *source, tuple shape):
    cdef cnp.ndarray array = np.empty(shape)
    if cnp.PyArray_SIZE(array):
        memcpy(cnp.PyArray_DATA(array), source, cnp.PyArray_NBYTES(array))
    return array
