#include "pushforward/grid.h"

#include <stdbool.h>
#include <string.h>

#include "core/memory.h"

cgene_status cgene_grid_init(cgene_grid *grid, size_t rows, size_t bins)
{
    /* An odd number of cache lines, so that the rows of a block do not evict each other. */
    size_t stride = (bins / GRID_BLOCK + 1) * GRID_BLOCK + 2 * GRID_MARGIN + 8;
    *grid = (cgene_grid){
        .rows = rows, .stride = stride, .memory = cgene_allocate(rows, stride * sizeof(double))};
    return grid->memory ? CGENE_OK : CGENE_NO_MEMORY;
}

void cgene_grid_free(cgene_grid *grid)
{
    cgene_release(grid->memory);
    grid->memory = NULL;
}

/* Joins each `factor` cells into one, starting from cell 0. */
static void merge(cgene_grid *grid, size_t factor)
{
    size_t merged = (grid->end - grid->first + factor - 1) / factor;
    for (size_t row = 0; row < grid->rows; row++) {
        double *cells = cgene_grid_row(grid, row);
        for (size_t i = 0, from = grid->first; i < merged; i++) {
            double sum = 0;
            for (size_t k = 0; k < factor && from < grid->end; k++) sum += cells[from++];
            cells[i] = sum;
        }
        memset(cells + merged, 0, (grid->end - merged) * sizeof *cells);
    }
    grid->first = 0;
    grid->end = merged;
}

void cgene_grid_coarsen(cgene_grid *grid, double width)
{
    if (grid->width >= width) return;
    double low = cgene_grid_level(grid, grid->first), high = cgene_grid_level(grid, grid->end);
    size_t used = grid->end - grid->first, factor = 2;
    while (factor < used && (double)factor * grid->width < width) factor *= 2;
    merge(grid, factor);
    bool is_one_cell = factor >= used && (double)factor * grid->width < width;
    grid->width = is_one_cell ? width : (double)factor * grid->width;
    grid->origin = is_one_cell ? (low + high - width) / 2 : low;
}

static bool clear_if_negligible(cgene_grid *grid, size_t cell, double negligible)
{
    double mass = 0;
    for (size_t row = 0; row < grid->rows; row++) mass += cgene_grid_row(grid, row)[cell];
    if (mass >= negligible) return false;
    for (size_t row = 0; row < grid->rows; row++) cgene_grid_row(grid, row)[cell] = 0;
    return true;
}

void cgene_grid_trim(cgene_grid *grid, double negligible)
{
    while (grid->first < grid->end && clear_if_negligible(grid, grid->end - 1, negligible))
        grid->end--;
    while (grid->first < grid->end && clear_if_negligible(grid, grid->first, negligible))
        grid->first++;
}
