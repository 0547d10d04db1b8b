from cgene cimport cgene_status


cdef extern from "core/monitor.h" nogil:
    ctypedef struct cgene_monitor
    ctypedef cgene_status (*cgene_task)(
        const void *, size_t, size_t, cgene_monitor *) noexcept nogil
    ctypedef struct cgene_monitor:
        int (*poll)(double done) except -1 nogil
        double since_poll
        size_t threads
        int (*share)(cgene_task, const void *, size_t, size_t) except -1 nogil
        char reason[1]

    bint cgene_interrupted(cgene_monitor *monitor, double nanoseconds, double done)


cdef cgene_monitor new_monitor(size_t threads=*) noexcept nogil
cdef int check(cgene_status status, const cgene_monitor *monitor=*) except -1
cdef int check_and_warn(cgene_status status, const cgene_monitor *monitor) except -1
cdef double *data_of(object array) except NULL
cdef object copy_of(const void *source, tuple shape)
