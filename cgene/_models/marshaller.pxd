from cgene cimport cgene_experiment


cdef class Experiment:
    cdef cgene_experiment *c
    cdef readonly object schedule, start, trends, regulations
    cdef readonly unsigned species
