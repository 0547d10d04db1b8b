/* Probabilities over protein level, one row for each promoter state and mRNA count. The rows share
 * a window of equal cells that follows the mass. Cells hold mass rather than density, so decay only
 * rescales the window, and merging cells to widen it is exact. */
#ifndef CGENE_GRID_H
#define CGENE_GRID_H

#include "cgene.h"

enum {
    GRID_BLOCK = 32,             /* cells that are swept together */
    GRID_MARGIN = GRID_BLOCK + 8 /* zeros beside the cells in use, which a sweep may read */
};

typedef struct cgene_grid {
    size_t rows, stride;
    size_t first, end;    /* the cells in use */
    double origin, width; /* cell i covers the levels from origin + i width */
    double *memory;
} cgene_grid;

cgene_status cgene_grid_init(cgene_grid *grid, size_t rows, size_t bins);
void cgene_grid_free(cgene_grid *grid);

static inline double *cgene_grid_row(const cgene_grid *grid, size_t row)
{
    return grid->memory + row * grid->stride + GRID_MARGIN;
}

static inline double cgene_grid_level(const cgene_grid *grid, size_t edge)
{
    return grid->origin + (double)edge * grid->width;
}

/* Makes the cells at least `width` wide and, if they were not, less than twice that. */
void cgene_grid_coarsen(cgene_grid *grid, double width);

/* Drops cells from both ends while they hold less than `negligible` over all rows. */
void cgene_grid_trim(cgene_grid *grid, double negligible);

#endif
