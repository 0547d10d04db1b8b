/* The inner loop of the transfer method: slide each row of a grid, then mix the rows. */
#ifndef CGENE_SWEEP_H
#define CGENE_SWEEP_H

#include "core/dispatch.h"
#include "pushforward/grid.h"
#include "pushforward/inflows.h"

enum { SLIDE_REACH = 2 };

/* A move by `cells` and a fraction of a cell. The mass that the fraction carries out of cell i is
 * the sum of spill[k] mass[i + k - SLIDE_REACH], kept between none and all of the cell's own: fifth
 * order where the law is smooth, and never negative where it is not. */
typedef struct cgene_slide {
    size_t row;
    ptrdiff_t cells;
    double spill[2 * SLIDE_REACH + 1];
} cgene_slide;

typedef struct cgene_sweep {
    const cgene_grid *from, *to;
    const cgene_slide *slides; /* one for each row that `links` has as a source */
    size_t slide_count;
    const cgene_inflows *links;
} cgene_sweep;

/* Fills GRID_BLOCK cells of every row from `cell` on. `scratch` holds as many, and is aligned. */
DECLARE_KERNEL(void, cgene_sweep_block, const cgene_sweep *sweep, size_t cell, double *scratch);

#endif
