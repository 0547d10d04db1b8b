"""Binds csrc/spectral."""

cimport numpy as cnp
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cgene cimport CGENE_INTERRUPTED, CGENE_OK, cgene_experiment, cgene_status
from cgene._core.native cimport (
    cgene_interrupted, cgene_monitor, check, copy_of, data_of, new_monitor
)
from cgene._models.marshaller cimport Experiment

import numpy as np

cnp.import_array()


cdef extern from "varying/protein.h" nogil:
    ctypedef struct cgene_segment:
        pass
    ctypedef struct cgene_atom:
        pass
    ctypedef struct cgene_atoms:
        size_t count
        cgene_atom *atom
    ctypedef struct cgene_law:
        size_t segments, shifts
        cgene_segment *segment
        cgene_atoms atoms
        double *shift
        double *atoms_up_to
        double power, error, mean, variance
        bint discrete

    cgene_status cgene_protein_laws(
        const cgene_experiment *, double, size_t, const double *, cgene_law *, cgene_monitor *)
    void cgene_law_clear(cgene_law *)
    double cgene_law_cdf(const cgene_law *, double)
    double cgene_law_pdf(const cgene_law *, double)
    double cgene_law_ppf(const cgene_law *, double)


cdef extern from "fitting/background.h" nogil:
    cgene_status cgene_blurred_pdf(
        const cgene_law *, double blur, size_t, const double *, double *, cgene_monitor *)


cdef tuple read(const cgene_law *law):
    segments = copy_of(law.segment, (law.segments, sizeof(cgene_segment) // sizeof(double)))
    shifts = copy_of(law.shift, (law.shifts, 2))
    atoms = copy_of(law.atoms.atom, (law.atoms.count, 2))
    return law.error, (segments, law.power, shifts, atoms, law.mean, law.variance, law.discrete)


def solve(Experiment experiment, double tolerance, list times, size_t threads):
    cdef size_t i, count = len(times)
    grid = np.array(times, np.float64)
    cdef const double *at = data_of(grid)
    cdef cgene_monitor monitor = new_monitor(threads)
    cdef cgene_status status
    cdef cgene_law *laws = <cgene_law *>PyMem_Calloc(count, sizeof(cgene_law))
    if not laws:
        raise MemoryError
    try:
        with nogil:
            status = cgene_protein_laws(experiment.c, tolerance, count, at, laws, &monitor)
        check(status, &monitor)
        return [read(laws + i) for i in range(count)], (<const char *>monitor.reason).decode()
    finally:
        for i in range(count):
            cgene_law_clear(laws + i)
        PyMem_Free(laws)


ctypedef double (*law_function)(const cgene_law *, double) noexcept nogil


cdef cgene_law view_of(table, atoms_up_to) except *:
    cdef cgene_law law
    segments, law.power, shifts, atoms, law.mean, law.variance, law.discrete = table
    law.segments, law.segment = len(segments), <cgene_segment *>data_of(segments)
    law.shifts, law.shift = len(shifts), data_of(shifts)
    law.atoms.count, law.atoms.atom = len(atoms), <cgene_atom *>data_of(atoms)
    law.atoms_up_to = data_of(atoms_up_to)
    return law


cdef apply(law_function function, double nanoseconds, table, atoms_up_to, values):
    cdef cgene_law law = view_of(table, atoms_up_to)
    values = cnp.PyArray_FROM_OTF(values, cnp.NPY_DOUBLE, cnp.NPY_ARRAY_IN_ARRAY)
    cdef Py_ssize_t i, count = len(values)
    result = np.empty(count)
    cdef const double *source = data_of(values)
    cdef double *target = data_of(result)
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_status status = CGENE_OK
    with nogil:
        for i in range(count):
            target[i] = function(&law, source[i])
            if cgene_interrupted(&monitor, nanoseconds * law.shifts, (i + 1.0) / count):
                status = CGENE_INTERRUPTED
                break
    check(status)
    return result


def cdf(table, atoms_up_to, levels):
    return apply(cgene_law_cdf, 30, table, atoms_up_to, levels)


def pdf(table, atoms_up_to, levels):
    return apply(cgene_law_pdf, 30, table, atoms_up_to, levels)


def blurred_pdf(table, atoms_up_to, const double[::1] levels, double blur):
    cdef cgene_law law = view_of(table, atoms_up_to)
    result = np.empty(len(levels))
    cdef double *density = data_of(result)
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_status status
    with nogil:
        status = cgene_blurred_pdf(&law, blur, levels.shape[0], &levels[0], density, &monitor)
    check(status)
    return result


def ppf(table, atoms_up_to, probabilities):
    return apply(cgene_law_ppf, 300, table, atoms_up_to, probabilities)
