"""Telegraph fits, a block of genes at a time."""

from libc.stdint cimport int64_t
from cgene cimport CGENE_OK, cgene_status
from cgene._core.native cimport cgene_monitor, check, copy_of, data_of, new_monitor

import numpy as np

from cgene._core.runner import OutOfTime


cdef extern from "fitting/fit.h" nogil:
    const int CGENE_FIT_MAX_COUNT, CGENE_FIT_MAX_COPIES, CGENE_HUGE_COUNT
    const double CGENE_FIT_SMALLEST, CGENE_FIT_LARGEST, CGENE_FIT_MIN_CAPTURE
    const double CGENE_FIT_DEFAULT_BOUNDS[4][2]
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
        double precursor_share, t, mrna_decay
        size_t copies
        double bounds[4][2]
        double burst_size
        unsigned intervals
        double drop

    ctypedef struct cgene_fit_result:
        pass

    cgene_status cgene_fit_gene(
        const cgene_cell_counts *rows, const cgene_fit_request *request, cgene_monitor *monitor,
        cgene_fit_result *fit)
    cgene_status cgene_fit_values(
        const cgene_cell_counts *rows, const cgene_fit_request *request, size_t count,
        const double *log_rates, double *values, cgene_monitor *monitor)


MAX_COUNT, MAX_COPIES = CGENE_FIT_MAX_COUNT, CGENE_FIT_MAX_COPIES
SMALLEST, LARGEST, MIN_CAPTURE = CGENE_FIT_SMALLEST, CGENE_FIT_LARGEST, CGENE_FIT_MIN_CAPTURE
DEFAULT_BOUNDS = copy_of(CGENE_FIT_DEFAULT_BOUNDS, (4, 2))
FLAWS = [CGENE_FLAW_WORDS[flaw].decode() for flaw in range(CGENE_HUGE_COUNT + 1)]
RESULT = np.dtype(
    [
        ("rates", float, 4),
        *[(name, float) for name in ("log_likelihood", "mean")],
        ("cells", np.uintp),
        ("flaw", np.intc),
        *[(name, bool) for name in ("converged", "cut_short", "all_zero", "poisson_is_plausible")],
        ("open", bool, 4),
        ("side", np.intc, 4),
        ("interval", float, (5, 2)),
    ],
    align=True,
)
assert RESULT.itemsize == sizeof(cgene_fit_result)


cdef cgene_capture view_of(capture, size_t cells) except *:
    """Valid while `capture` lives."""
    cdef const int64_t[::1] level_of = capture.level_of
    levels, logs = capture.levels, capture.log_levels
    return cgene_capture(cells, len(levels), data_of(levels), data_of(logs), &level_of[0])


cdef cgene_fit_request request_of(protocol, size_t cells) except *:
    """Valid while `protocol` lives."""
    cdef cgene_fit_request request
    request.capture, request.precursor_share = view_of(protocol.capture, cells), protocol.share
    request.t, request.copies = protocol.t, protocol.copies
    return request


cdef struct table:
    const double *values
    const int64_t *starts
    const int64_t *columns


cdef table table_of(rows) except *:
    """Valid while `rows` lives."""
    cdef const int64_t[::1] starts = rows.starts, columns = rows.columns
    cdef const double[::1] values = rows.values
    cdef table found = table(&values[0], &starts[0], NULL)
    if columns is not None:
        found.columns = &columns[0]
    return found


cdef cgene_cell_counts row_of(table rows, size_t gene) noexcept nogil:
    cdef int64_t first = rows.starts[gene]
    cdef cgene_cell_counts row = cgene_cell_counts(
        rows.starts[gene + 1] - first, rows.values + first, NULL)
    if rows.columns:
        row.cells = rows.columns + first
    return row


def values_at(protocol, precursor, mrna, log_rates):
    cdef cgene_cell_counts[2] rows = [row_of(table_of(precursor), 0), row_of(table_of(mrna), 0)]
    cdef cgene_fit_request request = request_of(protocol, mrna.cells)
    request.mrna_decay = protocol.decay[0]
    cdef size_t count = len(log_rates)
    result = np.empty(count)
    cdef const double *points = data_of(log_rates)
    cdef double *values = data_of(result)
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_status status
    with nogil:
        status = cgene_fit_values(rows, &request, count, points, values, &monitor)
    check(status)
    return result


def fit_rows(protocol, precursor, mrna, double burst_size, unsigned intervals, double drop):
    cdef const double[:] decay = protocol.decay
    cdef const double[:, :, :] bounds = protocol.bounds
    cdef Py_ssize_t genes = len(decay), gene, i
    results = np.zeros(genes, RESULT)
    cdef unsigned char[::1] memory = results.view(np.uint8)
    cdef cgene_fit_result *fits = <cgene_fit_result *>&memory[0]
    cdef table[2] tables = [table_of(precursor), table_of(mrna)]
    cdef cgene_cell_counts[2] rows
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_status status = CGENE_OK
    cdef cgene_fit_request request = request_of(protocol, mrna.cells)
    request.burst_size, request.intervals, request.drop = burst_size, intervals, drop
    with nogil:
        for gene in range(genes):
            rows[0], rows[1] = row_of(tables[0], gene), row_of(tables[1], gene)
            request.mrna_decay = decay[gene]
            for i in range(8):
                request.bounds[i // 2][i % 2] = bounds[gene, i // 2, i % 2]
            status = cgene_fit_gene(rows, &request, &monitor, fits + gene)
            if status != CGENE_OK:
                break
    try:
        check(status)
    except OutOfTime:
        if genes > 1:
            raise
        return results, True
    return results, False
