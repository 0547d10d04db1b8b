"""Binds csrc/varying: from a function of time to trends, and from trends to steps."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.string cimport memcpy

cimport cgene as c
from cgene._core.native cimport cgene_monitor, check, check_and_warn, data_of, new_monitor
from cgene._models.marshaller cimport Experiment

import numpy as np


cdef extern from "varying/follow.h" nogil:
    enum: RATE_COUNT
    enum: TREND_TERMS
    ctypedef struct cgene_kinetics:
        pass
    ctypedef struct cgene_trend:
        size_t slot
        double term[1]
    ctypedef struct cgene_piece:
        double time
        cgene_kinetics gene
        size_t trends
        const cgene_trend *trend
    ctypedef struct inside "cgene_experiment":
        size_t states, pieces
        cgene_piece *piece
    ctypedef c.cgene_status (*cgene_row_at)(void *, double, double *) except c.CGENE_INTERRUPTED
    ctypedef struct cgene_function:
        cgene_row_at row_at
        void *data
        double first, until
        size_t break_count
        const double *breaks

    size_t cgene_slot_count(size_t states)
    void cgene_kinetics_to_row(const cgene_kinetics *gene, double *row)
    c.cgene_status cgene_follow(c.cgene_experiment *, const cgene_function *, cgene_monitor *)


cdef extern from "varying/steps.h" nogil:
    ctypedef struct cgene_stepping:
        size_t count
        const double *times
        double tolerance
        bint with_protein
    ctypedef struct cgene_stepped:
        c.cgene_experiment *fine

    c.cgene_status cgene_in_steps(
        const c.cgene_experiment *, const cgene_stepping *, cgene_stepped *, cgene_monitor *)
    void cgene_stepped_free(cgene_stepped *)


cdef c.cgene_status ask(void *data, double t, double *row) except c.CGENE_INTERRUPTED with gil:
    gene_at, first = <tuple>data
    try:
        gene = gene_at(t)
    except Exception as error:
        error.add_note(f"gene_at was called with t = {t!r}.")
        raise
    cdef bytes packed = getattr(gene, "_packed", None)
    if packed is None:
        raise TypeError(f"gene_at must give a Gene, but gave a {type(gene).__name__} at {t}")
    if len(packed) != len(<bytes>first._packed):
        raise ValueError(
            f"a Varying's genes must have the same promoter states, but there are {first.states} "
            f"at first and {gene.states} at {t}"
        )
    memcpy(row, <const char *>packed, len(packed))
    return c.CGENE_OK


cdef tuple pieces_of(const inside *experiment):
    cdef size_t i, size = cgene_slot_count(experiment.states) * sizeof(double)
    rows = [PyBytes_FromStringAndSize(NULL, size) for _ in range(experiment.pieces)]
    for i in range(experiment.pieces):
        cgene_kinetics_to_row(&experiment.piece[i].gene, <double *><char *>rows[i])
    return [experiment.piece[i].time for i in range(experiment.pieces)], rows


cdef list trends_of(const inside *experiment):
    cdef Py_ssize_t slot, slots = cgene_slot_count(experiment.states)
    cdef const cgene_trend *trend
    cdef size_t i, j, k
    found = []
    for i in range(experiment.pieces):
        for k in range(experiment.piece[i].trends):
            trend, slot = experiment.piece[i].trend + k, experiment.piece[i].trend[k].slot
            terms = [trend.term[j] for j in range(TREND_TERMS)]
            found.append((i, slot if slot < RATE_COUNT else slot - slots, terms))
    return found


def follow(Experiment experiment, varying, double since, double first, double until):
    asked, breaks = (varying.gene_at, experiment.schedule.genes[0]), np.array(varying.breaks, float)
    cdef cgene_function function = cgene_function(
        ask, <void *>asked, first, until, len(breaks), data_of(breaks))
    cdef cgene_monitor monitor = new_monitor()
    if since:
        check(c.cgene_experiment_change_at(experiment.c, since))
    check_and_warn(cgene_follow(experiment.c, &function, &monitor), &monitor)
    return *pieces_of(<inside *>experiment.c), trends_of(<inside *>experiment.c)


def in_steps(Experiment experiment, times, double tolerance, bint with_protein):
    cdef cgene_stepping request = cgene_stepping(
        len(times), data_of(times), tolerance, with_protein)
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_stepped steps
    cdef c.cgene_status status
    with nogil:
        status = cgene_in_steps(experiment.c, &request, &steps, &monitor)
    try:
        check_and_warn(status, &monitor)
        return pieces_of(<inside *>steps.fine)
    finally:
        cgene_stepped_free(&steps)
