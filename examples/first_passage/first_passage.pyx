"""When each cell's protein first reaches a threshold, in a loop that does not hold the GIL."""

import numpy as np

from libc.math cimport INFINITY
from libc.string cimport memset

from cgene cimport (
    CGENE_OK,
    cgene_cells,
    cgene_cells_advance,
    cgene_cells_create,
    cgene_cells_free,
    cgene_cells_options,
    cgene_cells_protein,
    cgene_gene,
    cgene_status,
    cgene_status_message,
)


def first_passage(gene, double threshold, double dt, size_t steps, size_t cells, seed=0):
    """For a cgene.Gene, each cell's time, rounded up to `dt`; inf if it is past the last step."""
    cdef const double[:, ::1] switching = gene.switching
    cdef const double[::1] transcription = gene.transcription
    cdef cgene_gene rates = cgene_gene(
        states=gene.states,
        switching=&switching[0, 0],
        transcription=&transcription[0],
        mrna_decay=gene.mrna_decay,
        translation=gene.translation,
        protein_decay=gene.protein_decay,
    )
    cdef cgene_cells_options options
    memset(&options, 0, sizeof(options))
    options.seed = seed

    cdef double[::1] times = np.full(cells, INFINITY)
    cdef cgene_cells *population = NULL
    cdef cgene_status status
    with nogil:
        status = cgene_cells_create(&rates, cells, &options, &population)
        if status == CGENE_OK:
            status = watch(population, threshold, dt, steps, times)
        cgene_cells_free(population)
    if status != CGENE_OK:
        raise ValueError(cgene_status_message(status).decode())
    return np.asarray(times)


cdef cgene_status watch(
    cgene_cells *population, double threshold, double dt, size_t steps, double[::1] times
) noexcept nogil:
    cdef const double *protein = cgene_cells_protein(population)
    cdef cgene_status status
    cdef size_t step
    for step in range(1, steps + 1):
        status = cgene_cells_advance(population, dt)
        if status != CGENE_OK:
            return status
        for i in range(times.shape[0]):
            if protein[i] >= threshold:
                times[i] = min(times[i], step * dt)
    return CGENE_OK
