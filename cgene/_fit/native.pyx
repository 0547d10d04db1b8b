"""Telegraph fits, a block of genes at a time."""

from libc.stdint cimport int64_t
from cgene cimport CGENE_OK, cgene_status
from cgene._core.native cimport cgene_monitor, check, copy_of, data_of, new_monitor

import numpy as np

from cgene._core.runner import OutOfTime


cdef extern from "fitting/fit.h" nogil:
    const int CGENE_FIT_MAX_COUNT, CGENE_FIT_MAX_COPIES, CGENE_HUGE_COUNT
    const double CGENE_FIT_SMALLEST, CGENE_FIT_LARGEST, CGENE_FIT_MIN_CAPTURE
    const double CGENE_FIT_DEFAULT_BOUNDS[3][2]
    const char **CGENE_FLAW_WORDS

    ctypedef struct cgene_cell_counts:
        size_t stored
        const double *values
        const int64_t *cells

    ctypedef struct cgene_capture:
        size_t cells, levels
        const double *level
        const double *log_level
        const int64_t *level_of

    ctypedef struct cgene_fit_request:
        cgene_capture capture
        double t, mrna_decay
        size_t copies
        double bounds[3][2]
        double burst_size
        unsigned intervals
        double drop

    ctypedef struct cgene_fit_result:
        double rates[3]
        double log_likelihood, mean
        size_t cells
        int flaw
        bint converged, cut_short, all_zero, poisson_is_plausible
        bint open[3]
        int side[3]
        double interval[4][2]

    cgene_status cgene_fit_gene(
        const cgene_cell_counts *row, const cgene_fit_request *request, cgene_monitor *monitor,
        cgene_fit_result *fit)
    cgene_status cgene_fit_values(
        const cgene_cell_counts *row, const cgene_fit_request *request, size_t count,
        const double *log_rates, double *values, cgene_monitor *monitor)


MAX_COUNT, MAX_COPIES = CGENE_FIT_MAX_COUNT, CGENE_FIT_MAX_COPIES
SMALLEST, LARGEST, MIN_CAPTURE = CGENE_FIT_SMALLEST, CGENE_FIT_LARGEST, CGENE_FIT_MIN_CAPTURE
DEFAULT_BOUNDS = copy_of(CGENE_FIT_DEFAULT_BOUNDS, (3, 2))
NUMBERS, FINDINGS = 14, 12
FLAWS = [CGENE_FLAW_WORDS[flaw].decode() for flaw in range(CGENE_HUGE_COUNT + 1)]


cdef void store(const cgene_fit_result *fit, double *numbers, signed char *findings) noexcept nogil:
    cdef int i
    for i in range(3):
        numbers[i], findings[5 + i], findings[8 + i] = fit.rates[i], fit.open[i], fit.side[i]
    numbers[3], numbers[4], numbers[5] = fit.log_likelihood, fit.mean, fit.cells
    findings[0], findings[1], findings[2] = fit.flaw, fit.converged, fit.cut_short
    findings[3], findings[4] = fit.all_zero, fit.poisson_is_plausible
    for i in range(8):
        numbers[6 + i] = fit.interval[i // 2][i % 2]


cdef cgene_capture view_of(capture, size_t cells) except *:
    """Valid while `capture` lives."""
    cdef const int64_t[::1] level_of = capture.level_of
    levels, logs = capture.levels, capture.log_levels
    return cgene_capture(cells, len(levels), data_of(levels), data_of(logs), &level_of[0])


def values_at(counts, capture, double t, double decay, size_t copies, log_rates):
    cdef cgene_cell_counts row = cgene_cell_counts(len(counts), data_of(counts), NULL)
    cdef cgene_fit_request request
    request.capture = view_of(capture, len(counts))
    request.t, request.mrna_decay, request.copies = t, decay, copies
    cdef size_t count = len(log_rates)
    result = np.empty(count)
    cdef const double *points = data_of(log_rates)
    cdef double *values = data_of(result)
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_status status
    with nogil:
        status = cgene_fit_values(&row, &request, count, points, values, &monitor)
    check(status)
    return result


def fit_rows(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] columns,
    size_t cells,
    capture,
    double t,
    const double[::1] decay,
    const double[:, :, ::1] bounds,
    size_t copies,
    double burst_size,
    unsigned intervals,
    double drop,
):
    cdef Py_ssize_t genes = len(decay), gene, i
    numbers, findings = np.empty((genes, NUMBERS)), np.zeros((genes, FINDINGS), np.int8)
    cdef double[:, ::1] numbers_view = numbers
    cdef signed char[:, ::1] findings_view = findings
    cdef bint sparse = columns is not None
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_status status = CGENE_OK
    cdef cgene_fit_request request
    cdef cgene_cell_counts row
    cdef cgene_fit_result fit
    request.capture = view_of(capture, cells)
    request.copies, request.burst_size = copies, burst_size
    request.intervals, request.drop = intervals, drop
    with nogil:
        for gene in range(genes):
            row.stored, row.values = starts[gene + 1] - starts[gene], &values[starts[gene]]
            row.cells = &columns[starts[gene]] if sparse else NULL
            request.t, request.mrna_decay = t, decay[gene]
            for i in range(6):
                request.bounds[i // 2][i % 2] = bounds[gene, i // 2, i % 2]
            status = cgene_fit_gene(&row, &request, &monitor, &fit)
            store(&fit, &numbers_view[gene, 0], &findings_view[gene, 0])
            if status != CGENE_OK:
                break
    try:
        check(status)
    except OutOfTime:
        if genes > 1:
            raise
        findings[0, -1] = True
    return numbers, findings
