"""The one place where a model and its start become a cgene_experiment."""

cimport numpy as cnp
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport INFINITY
from libc.string cimport memcpy

cimport cgene as c
from cgene._core.native cimport cgene_monitor, check, data_of, new_monitor

import numpy as np

cnp.import_array()


cdef extern from "core/clock.h" nogil:
    enum: RATE_COUNT
    enum: TREND_TERMS
    ctypedef struct cgene_trend:
        size_t slot
        double term[1]
    ctypedef struct cgene_kinetics:
        size_t states
        const double *switching
        const double *transcription
        double rate[1]
    ctypedef struct cgene_rate_info:
        const char *name
    ctypedef struct cgene_clock:
        double now
        size_t piece
    ctypedef struct inside "cgene_experiment":
        c.cgene_status flaw
        cgene_monitor monitor

    const cgene_rate_info *CGENE_RATES
    c.cgene_status cgene_experiment_set_kinetics(cgene_experiment *, const cgene_kinetics *)
    c.cgene_status cgene_experiment_add_trend(cgene_experiment *, size_t, const cgene_trend *)
    bint cgene_is_rate(int rate, double value)
    size_t cgene_slot_count(size_t states)
    c.cgene_status cgene_steady_check(const cgene_kinetics *, bint, double *, cgene_monitor *)
    bint cgene_clock_advance(
        cgene_clock *, const cgene_experiment *, double, const cgene_kinetics **, double *)


cdef extern from "core/features.h" nogil:
    c.cgene_status cgene_admit(const cgene_experiment *, char *, double, double, cgene_monitor *)


MAX_STATES = c.CGENE_MAX_STATES
STAGES = {"nascent": c.CGENE_NASCENT, "precursor": c.CGENE_PRECURSOR, "mrna": c.CGENE_MRNA}
RATE_NAMES = tuple([CGENE_RATES[i].name.decode() for i in range(RATE_COUNT)])


cdef bint copy_rates(object given, Py_ssize_t count, double *row, bint named=False) except -1:
    """`named` rates are those of RATE_NAMES."""
    cdef Py_ssize_t i
    if type(given) is cnp.ndarray and cnp.PyArray_NDIM(given) == 1:
        given = given.tolist()
    if not (type(given) is list or type(given) is tuple) or len(given) != count:
        return False
    for i, rate in enumerate(given):
        if not (isinstance(rate, float) or type(rate) is int and rate.bit_length() < 1000):
            return False
        row[i] = <double>rate + 0.0  # -0.0 becomes 0.0
        if not (cgene_is_rate(i, row[i]) if named else 0 <= row[i] < INFINITY):
            return False
    return True


def pack(switching, transcription, tuple rates):
    if type(switching) is cnp.ndarray and cnp.PyArray_NDIM(switching) == 2:
        switching = switching.tolist()
    cdef Py_ssize_t i, states = len(switching) if type(switching) in (list, tuple) else 0
    if not 0 < states <= c.CGENE_MAX_STATES:
        return None
    cdef bytes packed = PyBytes_FromStringAndSize(NULL, cgene_slot_count(states) * sizeof(double))
    cdef double *row = <double *><char *>packed
    if not copy_rates(rates, RATE_COUNT, row, True):
        return None
    row += <size_t>RATE_COUNT
    for i in range(states):
        if not copy_rates(switching[i], states, row) or row[i]:
            return None
        row += states
    return packed if copy_rates(transcription, states, row) else None


cdef cgene_kinetics view_of(object gene) except *:
    """A Gene as C sees it, valid while the Gene lives."""
    cdef bytes packed = gene._packed
    cdef const double *rates = <const double *><const char *>packed
    cdef cgene_kinetics view
    view.states, view.switching = gene.states, rates + <size_t>RATE_COUNT
    view.transcription = view.switching + view.states * view.states
    memcpy(view.rate, rates, RATE_COUNT * sizeof(double))
    return view


cdef void set_gene(cgene_experiment *experiment, object gene) except *:
    cdef cgene_kinetics view = view_of(gene)
    cgene_experiment_set_kinetics(experiment, &view)


cdef int ask(void *data, c.cgene_query query, size_t count, double *values) except -1 with gil:
    start, array = <object>data, np.asarray(<double[:count]>values)
    if query == c.CGENE_MEAN_AND_VARIANCE:
        array[:] = start.protein.mean(), start.protein.var()
    else:
        array[:] = (start._protein_cdf if query == c.CGENE_CDF else start.protein.ppf)(array.copy())
    return 0


cdef void set_initial(cgene_experiment *experiment, object start) except *:
    promoter, protein = start.promoter, start.protein
    first, pmf, poisson = start._counts
    cdef c.cgene_state cell = c.cgene_state(
        promoter if isinstance(promoter, int) else 0,
        first,
        protein if isinstance(protein, float) else 0)
    c.cgene_experiment_set_start(experiment, &cell)
    if not isinstance(promoter, int):
        c.cgene_experiment_set_promoter_table(experiment, data_of(promoter))
    if poisson:
        c.cgene_experiment_set_mrna_poisson(experiment, first, poisson)
    elif len(pmf) > 1:
        c.cgene_experiment_set_mrna_table(experiment, first, len(pmf), data_of(pmf))
    if isinstance(protein, float):
        return
    if (table := start._protein_table()) is not None:
        c.cgene_experiment_set_protein_table(
            experiment, len(table[0]), data_of(table[0]), data_of(table[1]))
    else:
        c.cgene_experiment_set_protein_distribution(
            experiment, <c.cgene_distribution><void *>ask, <void *>start, hasattr(protein, "pmf"))


cdef void add_trend(cgene_experiment *experiment, size_t states, piece, slot, terms) except *:
    cdef cgene_trend trend
    cdef int k
    trend.slot = slot % cgene_slot_count(states)
    for k in range(TREND_TERMS):
        (<double *>trend.term)[k] = terms[k]
    cgene_experiment_add_trend(experiment, piece, &trend)


cdef class Experiment:
    def __cinit__(self, schedule, start, trends=(), unsigned species=STAGES["mrna"],
                  regulations=()):
        self.schedule, self.start, self.trends, self.species = schedule, start, trends, species
        self.regulations = regulations
        check(c.cgene_experiment_create(schedule.states, &self.c))
        c.cgene_experiment_set_species(self.c, species)
        if hasattr(start, "gene"):
            set_gene(self.c, start.gene)
            c.cgene_experiment_set_steady_start(self.c)
        else:
            set_initial(self.c, start)
        for time, gene in zip(schedule.times, schedule.genes):
            if time:
                c.cgene_experiment_change_at(self.c, time)
            set_gene(self.c, gene)
        for piece, slot, terms in trends:
            add_trend(self.c, schedule.states, piece, slot, terms)
        for source, old, new, fold, threshold, hill in regulations:
            c.cgene_experiment_regulate(self.c, source, old, new, fold, threshold, hill)
        check((<inside *>self.c).flaw, &(<inside *>self.c).monitor)

    def __dealloc__(self):
        c.cgene_experiment_free(self.c)

    def __reduce__(self):
        return Experiment, (self.schedule, self.start, self.trends, self.species, self.regulations)

    def admit(self, str solver, double first, double last):
        cdef cgene_monitor monitor = new_monitor()
        cdef bytes name = solver.encode()
        check(cgene_admit(self.c, name, first, last, &monitor), &monitor)

    def pieces(self, double end):
        cdef cgene_clock clock = cgene_clock(0, 0)
        cdef const cgene_kinetics *gene = NULL
        cdef double duration = 0
        durations = []
        while cgene_clock_advance(&clock, self.c, end, &gene, &duration):
            durations.append(duration)
        return list(zip(self.schedule.genes, durations))


def steady_occupancy(gene):
    cdef cgene_kinetics view = view_of(gene)
    cdef cgene_monitor monitor = new_monitor()
    occupancy = np.empty(view.states)
    check(cgene_steady_check(&view, False, data_of(occupancy), &monitor), &monitor)
    return occupancy
