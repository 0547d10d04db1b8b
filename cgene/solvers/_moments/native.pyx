"""Binds csrc/moments."""

from cgene cimport cgene_experiment, cgene_status, cgene_summary
from cgene._core.native cimport cgene_monitor, check, data_of, new_monitor
from cgene._models.marshaller cimport Experiment

import numpy as np


cdef extern from "moments/moments.h" nogil:
    ctypedef struct cgene_stage_summary:
        pass

    cgene_status cgene_moments_at(
        const cgene_experiment *experiment, bint with_protein, size_t count, const double *times,
        cgene_summary *moments, cgene_stage_summary *stages, double *occupancy,
        cgene_monitor *monitor)
    cgene_status cgene_autocovariance(
        const cgene_experiment *experiment, size_t count, const double *early, const double *late,
        double *covariances, cgene_monitor *monitor)


def moments(Experiment experiment, const double[::1] times, bint with_protein):
    cdef size_t count = times.shape[0]
    summaries, occupancy = np.empty((count, 5)), np.empty((count, experiment.schedule.states))
    cdef cgene_summary *rows = <cgene_summary *>data_of(summaries)
    stages = np.empty((count, 4))
    cdef cgene_stage_summary *earlier = <cgene_stage_summary *>data_of(stages)
    cdef double *shares = data_of(occupancy)
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_status status
    with nogil:
        status = cgene_moments_at(
            experiment.c, with_protein, count, &times[0], rows, earlier, shares, &monitor)
    check(status, &monitor)
    return summaries, stages, occupancy


def autocovariance(Experiment experiment, const double[::1] early, const double[::1] late):
    result = np.empty(early.shape[0])
    cdef double *out = data_of(result)
    cdef cgene_monitor monitor = new_monitor()
    cdef cgene_status status
    with nogil:
        status = cgene_autocovariance(
            experiment.c, early.shape[0], &early[0], &late[0], out, &monitor)
    check(status, &monitor)
    return result
