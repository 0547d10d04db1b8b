/* A sparse table of transition probabilities. */
#ifndef CGENE_LINKS_H
#define CGENE_LINKS_H

#include "cgene.h"

/* The links into row r are those from starts[r] up to starts[r + 1]. */
typedef struct cgene_links {
    size_t *starts;
    uint32_t *sources;
    double *probabilities;
} cgene_links;

/* Makes room for `count` links, in place of what `links` held. It starts as zeros. */
cgene_status cgene_links_reserve(cgene_links *links, size_t rows, size_t count);

/* Takes the entries of table[row][row'] that reach `least`, which is positive. A null table is the
 * identity. */
cgene_status cgene_links_from_table(cgene_links *links, size_t rows, const double *table,
                                    double least);

void cgene_links_free(cgene_links *links);

#endif
