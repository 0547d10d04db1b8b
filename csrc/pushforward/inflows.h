/* A sparse table of transition probabilities. */
#ifndef CGENE_INFLOWS_H
#define CGENE_INFLOWS_H

#include "cgene.h"

/* The links into row r are those from starts[r] up to starts[r + 1]. */
typedef struct cgene_inflows {
    size_t *starts;
    uint32_t *sources;
    double *probabilities;
} cgene_inflows;

/* Makes room for `count` links, in place of what `links` held. It starts as zeros. */
cgene_status cgene_inflows_reserve(cgene_inflows *links, size_t rows, size_t count);

/* Takes the entries of table[row][row'] that reach `least`, which is positive. A null table is the
 * identity. */
cgene_status cgene_inflows_from_table(cgene_inflows *links, size_t rows, const double *table,
                                      double least);

void cgene_inflows_free(cgene_inflows *links);

#endif
