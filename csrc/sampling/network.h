/* Makes the cells of genes that regulate each other. */
#ifndef CGENE_NETWORK_H
#define CGENE_NETWORK_H

#include "sampling/cells.h"

enum { MAX_GENES = 1000000, MAX_REGULATIONS = 100000000 };

/* Starts the cells of admitted experiments at time 0, with streams that are numbered from `first`.
 * *cells is the first gene. */
cgene_status cgene_network_start(size_t genes, const cgene_experiment *const *experiments,
                                 size_t count, size_t capacity, uint64_t seed, uint64_t first,
                                 cgene_cells **cells, cgene_monitor *monitor);

/* From now on, a step that fails is undone in every gene. */
cgene_status cgene_keep_undo_of_genes(cgene_cells *cells);

#endif
