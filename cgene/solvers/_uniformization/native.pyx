"""Binds csrc/mrna."""

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport int32_t, int64_t, uint64_t
from cgene cimport cgene_experiment, cgene_status
from cgene._core.native cimport cgene_monitor, check, check_and_warn, data_of, new_monitor
from cgene._models.marshaller cimport Experiment

import numpy as np


cdef extern from "mrna/distribution.h" nogil:
    ctypedef struct wide:
        pass
    ctypedef struct cgene_table:
        size_t rows
    ctypedef struct cgene_count_law:
        uint64_t first
        size_t width
        const double *pmf
        double poisson
        bint logarithmic
    ctypedef struct cgene_mrna_problem:
        const cgene_experiment *experiment
        size_t count
        const double *times
    ctypedef struct cgene_mrna_law:
        cgene_table table
        size_t counts
        wide beyond
        double rounding

    double wide_value(wide x)
    double wide_log(wide x)
    void cgene_table_free(cgene_table *table)
    cgene_status cgene_mrna_solve(const cgene_mrna_problem *, cgene_mrna_law *, cgene_monitor *)
    void cgene_mrna_law_joint(const cgene_mrna_law *law, double *joint)
    void cgene_mrna_law_log_pmf(const cgene_mrna_law *law, double *log_pmf)
    cgene_status cgene_mrna_solve_deep(
        const cgene_experiment *, double t, size_t counts, cgene_mrna_law *, cgene_monitor *)
    cgene_status cgene_mrna_transitions(
        const cgene_experiment *, double start, double end, size_t, double *, cgene_monitor *)


cdef extern from "mrna/outcomes.h" nogil:
    const double MAX_NANOSECONDS
    ctypedef struct cgene_start:
        cgene_count_law mrna
    ctypedef struct inside "cgene_experiment":
        cgene_start start
        unsigned species
    ctypedef struct cgene_outcomes:
        double capture
        size_t size
        const int64_t *counts
        const int32_t *states
        double row_capture
        const int64_t *rows

    cgene_status cgene_log_probabilities(
        const cgene_experiment *, double t, unsigned row_species, const cgene_outcomes *,
        double *budget, double *logs, cgene_monitor *)


cdef extern from "mrna/joint.h" nogil:
    const double LEAST_IN_TABLE
    cgene_status cgene_joint_table(
        const cgene_experiment *, double t, const unsigned *species, const double *capture,
        const size_t *counts, double *table, double *error, cgene_monitor *)


FULL_BUDGET, LEAST_JOINT = MAX_NANOSECONDS, LEAST_IN_TABLE
cdef cgene_mrna_problem NO_PROBLEM  # all zero


cdef object joint_table(const cgene_mrna_law *law):
    joint = np.empty((law.table.rows, law.counts))
    cgene_mrna_law_joint(law, data_of(joint))
    return joint, wide_value(law.beyond), law.rounding


def joint_tables(Experiment experiment, list times):
    grid = np.array(times, np.float64)
    cdef cgene_mrna_problem problem = NO_PROBLEM
    problem.experiment, problem.count, problem.times = experiment.c, len(times), data_of(grid)
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_status status
    cdef size_t i
    cdef cgene_mrna_law *laws = <cgene_mrna_law *>PyMem_Calloc(problem.count, sizeof(laws[0]))
    if not laws:
        raise MemoryError
    try:
        with nogil:
            status = cgene_mrna_solve(&problem, laws, &monitor)
        check_and_warn(status, &monitor)
        return [joint_table(laws + i) for i in range(problem.count)]
    finally:
        for i in range(problem.count):
            cgene_table_free(&laws[i].table)
        PyMem_Free(laws)


cdef inside view_of(Experiment experiment, tuple start_logs) except *:
    """The experiment with another initial count, valid while both arguments live."""
    cdef inside view = (<inside *>experiment.c)[0]
    if start_logs:
        lowest, logs = start_logs
        view.start.mrna = cgene_count_law(int(lowest), len(logs), data_of(logs), 0, True)
    return view


def log_probabilities(
    Experiment experiment, double t, columns, const int32_t[::1] states, double budget,
    tuple start_logs,
):
    cdef inside view = view_of(experiment, start_logs)
    cdef const int64_t[::1] counts, rows
    cdef cgene_outcomes seen = cgene_outcomes(1, 0, NULL, NULL, 1, NULL)
    cdef unsigned row_species = 0
    view.species, seen.capture, counts = columns[len(columns) - 1]
    seen.size, seen.counts = len(counts), &counts[0]
    if len(columns) > 1:
        row_species, seen.row_capture, rows = columns[0]
        seen.rows = &rows[0]
    if states is not None:
        seen.states = &states[0]
    result = np.empty(len(counts))
    cdef double *logs = data_of(result)
    cdef double left = budget
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_status status
    with nogil:
        status = cgene_log_probabilities(
            <cgene_experiment *>&view, t, row_species, &seen, &left, logs, &monitor)
    check_and_warn(status, &monitor)
    return result, budget - left


def pair_table(Experiment experiment, double t, species, capture, shape):
    cdef unsigned[2] stages = species
    cdef double[2] shares = capture
    cdef size_t[2] counts = shape
    result = np.empty(shape)
    cdef double *table = data_of(result)
    cdef double error = 0
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_status status
    with nogil:
        status = cgene_joint_table(experiment.c, t, stages, shares, counts, table, &error, &monitor)
    check_and_warn(status, &monitor)
    return result, error


def log_pmf(Experiment experiment, double t, size_t counts, tuple start_logs):
    cdef inside view = view_of(experiment, start_logs)
    cdef cgene_mrna_law law
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_status status
    with nogil:
        status = cgene_mrna_solve_deep(<cgene_experiment *>&view, t, counts, &law, &monitor)
    try:
        check_and_warn(status, &monitor)
        result = np.empty(counts)
        cgene_mrna_law_log_pmf(&law, data_of(result))
        return result, wide_log(law.beyond)
    finally:
        cgene_table_free(&law.table)


def transitions(Experiment experiment, double dt, size_t counts):
    result = np.empty((experiment.schedule.states, counts) * 2)
    cdef double *out = data_of(result)
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_status status
    with nogil:
        status = cgene_mrna_transitions(experiment.c, 0, dt, counts, out, &monitor)
    check(status, &monitor)
    return result
