"""A cgene_cells, with its arrays as NumPy views."""

cimport numpy as cnp
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

cimport cgene as c
from cgene._core.native cimport cgene_monitor, check, data_of, new_monitor
from cgene._models.marshaller cimport Experiment

import numpy as np

from cgene._models.marshaller import RATE_NAMES

cnp.import_array()


cdef extern from "sampling/advance.h" nogil:
    ctypedef struct cgene_piece:
        pass

    ctypedef struct schedule "cgene_experiment":
        size_t pieces
        cgene_piece *piece

    ctypedef struct cgene_course:
        pass

    ctypedef struct cgene_rate_table:
        double *switching
        double *transcription
        double *rate[1]

    ctypedef struct inside "cgene_cells":
        size_t count, states, room
        cgene_course *course
        cgene_rate_table rates

    ctypedef struct cgene_columns:
        int32_t *promoter
        int64_t *mrna
        double *protein
        int64_t *nascent
        int64_t *precursor

    ctypedef struct cgene_step:
        double dt
        cgene_monitor *monitor
        bint may_grow
        size_t look_count, stride
        const double *looks
        cgene_columns seen
        int64_t *cursors
        double *event_times
        cgene_columns events

    c.cgene_status cgene_cells_allocate(
        size_t states, size_t count, size_t capacity, c.cgene_sampler, double step,
        c.cgene_cells **, cgene_monitor *)
    c.cgene_status cgene_cells_set_courses(c.cgene_cells *, size_t)
    c.cgene_status cgene_course_set(cgene_course *, size_t states, size_t, const cgene_piece *)
    c.cgene_status cgene_cells_add_stages(c.cgene_cells *, size_t room, cgene_monitor *)
    c.cgene_status cgene_cells_expose(c.cgene_cells *, c.cgene_rate, cgene_monitor *)
    c.cgene_status cgene_check_division(c.cgene_cells *, size_t parent, cgene_monitor *)
    size_t gene_count(const c.cgene_cells *)
    c.cgene_status cgene_cells_run(c.cgene_cells *, const cgene_step *)


cdef extern from "sampling/plan.h" nogil:
    double CGENE_MAX_CELL_WORK, CGENE_MAX_WORK


ctypedef const c.cgene_experiment *const_experiment


cdef extern from "sampling/start.h" nogil:
    ctypedef struct cgene_stream:
        pass

    c.cgene_status cgene_cells_start_mixed(
        c.cgene_cells *, size_t, const const_experiment *, const uint32_t *component_of,
        uint64_t seed, uint64_t first, cgene_monitor *)
    c.cgene_status cgene_cells_follow(
        c.cgene_cells *, size_t, const const_experiment *, cgene_monitor *)
    cgene_stream cgene_mixture_stream(uint64_t seed, uint64_t cell)
    double stream_uniform(cgene_stream *)
    double cgene_queue_room(const c.cgene_experiment *)
    double cgene_cell_work(
        const c.cgene_experiment *, c.cgene_sampler, double step, double end, bint traced)


cdef extern from "sampling/network.h" nogil:
    c.cgene_status cgene_network_start(
        size_t genes, const const_experiment *, size_t count, size_t capacity, uint64_t seed,
        uint64_t first, c.cgene_cells **, cgene_monitor *)
    c.cgene_status cgene_keep_undo_of_genes(c.cgene_cells *)


GILLESPIE, TAU_LEAP, CONDITIONAL = c.CGENE_GILLESPIE, c.CGENE_TAU_LEAP, c.CGENE_CONDITIONAL
MAX_CELLS, MAX_CELL_WORK, MAX_WORK = c.CGENE_MAX_CELLS, CGENE_MAX_CELL_WORK, CGENE_MAX_WORK

cdef cgene_step NO_STEP  # all zero


def cell_work(Experiment experiment, c.cgene_sampler sampler, double step, double end, bint traced):
    return cgene_cell_work(experiment.c, sampler, step, end, traced)


def queue_room(Experiment experiment):
    return cgene_queue_room(experiment.c)


def mixture_uniforms(uint64_t seed, uint64_t first, size_t count, size_t skipped):
    result = np.empty(count)
    cdef double *uniforms = data_of(result)
    cdef cgene_stream stream
    cdef size_t i, _
    for i in range(count):
        stream = cgene_mixture_stream(seed, first + i)
        for _ in range(skipped + 1):
            uniforms[i] = stream_uniform(&stream)
    return result


cdef bytearray pointers_to(list experiments):
    """Valid while the experiments live."""
    cdef bytearray pointers = bytearray(len(experiments) * sizeof(void *))
    cdef Experiment experiment
    cdef size_t i
    for i, experiment in enumerate(experiments):
        (<const_experiment *><char *>pointers)[i] = experiment.c
    return pointers


cdef cgene_columns columns_of(arrays, size_t first):
    cdef cgene_columns columns = cgene_columns(
        <int32_t *>cnp.PyArray_DATA(arrays[0]) + first,
        <int64_t *>cnp.PyArray_DATA(arrays[1]) + first,
        <double *>cnp.PyArray_DATA(arrays[2]) + first,
        NULL,
        NULL,
    )
    if len(arrays) > 3:
        columns.nascent = <int64_t *>cnp.PyArray_DATA(arrays[3]) + first
        columns.precursor = <int64_t *>cnp.PyArray_DATA(arrays[4]) + first
    return columns


cdef class Population:
    cdef c.cgene_cells *cells
    cdef Population network  # which owns the cells, if this is one of its genes
    cdef bint borrowed, busy

    def __dealloc__(self):
        if not self.borrowed:
            c.cgene_cells_free(self.cells)

    @staticmethod
    def create(list experiments, const uint32_t[::1] component_of, c.cgene_sampler sampler,
               double step, uint64_t seed, uint64_t first, size_t count, size_t capacity):
        cdef Population self = Population()
        cdef size_t states = experiments[0].schedule.states, components = len(experiments)
        cdef bytearray pointers = pointers_to(experiments)
        cdef const_experiment *each = <const_experiment *><char *>pointers
        cdef const uint32_t *chosen = NULL
        if component_of is not None:
            chosen = &component_of[0]
        cdef cgene_monitor monitor = new_monitor()
        cdef c.cgene_status status
        with nogil:
            status = cgene_cells_allocate(
                states, count, capacity, sampler, step, &self.cells, &monitor)
            if status == c.CGENE_OK:
                status = cgene_cells_start_mixed(
                    self.cells, components, each, chosen, seed, first, &monitor)
        check(status, &monitor)
        return self

    @staticmethod
    def of_network(list experiments, uint64_t seed, uint64_t first, size_t count, size_t capacity):
        cdef Population self = Population()
        cdef bytearray pointers = pointers_to(experiments)
        cdef const_experiment *each = <const_experiment *><char *>pointers
        cdef size_t genes = len(experiments)
        cdef cgene_monitor monitor = new_monitor()
        cdef c.cgene_status status
        with nogil:
            status = cgene_network_start(
                genes, each, count, capacity, seed, first, &self.cells, &monitor)
        check(status, &monitor)
        return self

    def genes(self):
        cdef list genes = [Population() for _ in range(gene_count(self.cells))]
        cdef Population gene
        for number, gene in enumerate(genes):
            gene.network, gene.borrowed = self, True
            gene.cells = c.cgene_cells_gene(self.cells, number)
        return genes

    @staticmethod
    def restore(bytes saved not None):
        cdef Population self = Population()
        cdef c.cgene_status status = c.cgene_cells_restore(len(saved), <char *>saved, &self.cells)
        if status == c.CGENE_BAD_ARGUMENT:
            raise ValueError("the saved cells are damaged")
        check(status)
        return self

    cdef inside *idle(self) except NULL:
        """The cells, unless a call that gave up the GIL is using them."""
        if self.network.busy if self.borrowed else self.busy:
            raise RuntimeError("these cells are being advanced by another call")
        return <inside *>self.cells

    cdef view(self, void *data, int kind, int axes):
        cdef inside *cells = <inside *>self.cells
        cdef cnp.npy_intp[3] shape = [cells.count, cells.states, cells.states]
        array = cnp.PyArray_SimpleNewFromData(axes, shape, kind, data)
        cnp.set_array_base(array, self)
        return array

    @property
    def count(self):
        return c.cgene_cells_count(self.cells)

    @property
    def capacity(self):
        return c.cgene_cells_capacity(self.cells)

    @property
    def states(self):
        return (<inside *>self.cells).states

    @property
    def time(self):
        return c.cgene_cells_time(self.cells)

    @property
    def promoter(self):
        return self.view(c.cgene_cells_promoter(self.cells), cnp.NPY_INT32, 1)

    @property
    def mrna(self):
        return self.view(c.cgene_cells_mrna(self.cells), cnp.NPY_INT64, 1)

    @property
    def protein(self):
        return self.view(c.cgene_cells_protein(self.cells), cnp.NPY_DOUBLE, 1)

    @property
    def staged(self):
        return c.cgene_cells_precursor(self.cells) != NULL

    @property
    def nascent(self):
        if not self.staged:
            return np.zeros(self.count, np.int64)
        return self.view(<void *>c.cgene_cells_nascent(self.cells), cnp.NPY_INT64, 1).copy()

    @property
    def precursor(self):
        if not self.staged:
            return np.broadcast_to(np.int64(0), self.count)
        return self.view(c.cgene_cells_precursor(self.cells), cnp.NPY_INT64, 1)

    def rates(self, str name):
        cdef inside *cells = self.idle()
        cdef cgene_monitor monitor = new_monitor()
        cdef size_t rate = RATE_NAMES.index(name) if name in RATE_NAMES else 0
        check(cgene_cells_expose(self.cells, <c.cgene_rate>rate, &monitor), &monitor)
        if name == "switching":
            return self.view(cells.rates.switching, cnp.NPY_DOUBLE, 3)
        if name == "transcription":
            return self.view(cells.rates.transcription, cnp.NPY_DOUBLE, 2)
        return self.view(cells.rates.rate[rate], cnp.NPY_DOUBLE, 1)

    def reserve(self, size_t room):
        cdef cgene_monitor monitor = new_monitor()
        if self.idle().room:
            check(cgene_cells_add_stages(self.cells, room, &monitor), &monitor)

    def follow(self, list experiments):
        cdef bytearray pointers = pointers_to(experiments)
        cdef const_experiment *each = <const_experiment *><char *>pointers
        cdef cgene_monitor monitor = new_monitor()
        self.idle()
        check(cgene_cells_follow(self.cells, len(experiments), each, &monitor), &monitor)

    def set_changes(self, Experiment experiment):
        cdef schedule *given = <schedule *>experiment.c
        cdef inside *cells = self.idle()
        check(cgene_cells_set_courses(self.cells, 1))
        check(cgene_course_set(cells.course, cells.states, given.pieces - 1, given.piece + 1))

    cdef int run(self, cgene_step step, double dt) except -1:
        cdef cgene_monitor monitor = new_monitor()
        cdef c.cgene_status status
        step.dt, step.monitor = dt, &monitor
        self.idle()
        self.busy = True
        with nogil:
            status = cgene_cells_run(self.cells, &step)
        self.busy = False
        return check(status, &monitor)

    def keep_undo(self):
        check(cgene_keep_undo_of_genes(self.cells))

    def advance(self, double dt):
        self.run(NO_STEP, dt)

    def watch(self, double dt, const double[::1] looks, seen, size_t column):
        cdef cgene_step step = NO_STEP
        step.may_grow = True
        step.look_count, step.looks = len(looks), &looks[0]
        step.seen, step.stride = columns_of(seen, column), seen[0].shape[seen[0].ndim - 1]
        self.run(step, dt)

    def trace(self, double dt, int64_t[::1] cursors, double[::1] times=None, events=None):
        cdef cgene_step step = NO_STEP
        step.may_grow = True
        step.cursors = &cursors[0]
        if times is not None:
            step.event_times, step.events = &times[0], columns_of(events, 0)
        self.run(step, dt)

    def divide(self, const size_t[::1] parents, const double[::1] shares):
        cdef Py_ssize_t i
        cdef cgene_monitor monitor = new_monitor()
        self.idle()
        for i in range(len(parents)):
            check(cgene_check_division(self.cells, parents[i], &monitor), &monitor)
        for i in range(len(parents)):
            check(c.cgene_cells_divide(self.cells, parents[i], shares[i]))

    def remove(self, const size_t[::1] indices):
        self.idle()
        check(c.cgene_cells_remove(self.cells, len(indices), &indices[0]))

    def copy(self):
        cdef Population twin = Population()
        self.idle()
        check(c.cgene_cells_copy(self.cells, &twin.cells))
        return twin

    def save(self):
        self.idle()
        cdef bytes saved = PyBytes_FromStringAndSize(NULL, c.cgene_cells_saved_size(self.cells))
        check(c.cgene_cells_save(self.cells, len(saved), <char *>saved))
        return saved
