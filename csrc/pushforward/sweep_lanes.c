#include "pushforward/sweep.h"

#include "core/lanes.h"

enum { VECTORS = GRID_BLOCK / LANES };

/* Adding and subtracting this clears what would soon be subnormal, and slow. */
#define FLUSH 1e-80

ALWAYS_INLINE lanes spilled(const lanes *spill, const double *cells)
{
    lanes sum = spill[0] * lanes_load(cells - SLIDE_REACH);
    for (int k = 1; k <= 2 * SLIDE_REACH; k++)
        sum = lanes_fma(spill[k], lanes_load(cells + k - SLIDE_REACH), sum);
    return lanes_min(lanes_max(sum, lanes_all(0)), lanes_load(cells));
}

ALWAYS_INLINE void slide_row(const cgene_grid *grid, const cgene_slide *slide, size_t cell,
                             double *target)
{
    ptrdiff_t source = (ptrdiff_t)cell - slide->cells;
    if (source + GRID_BLOCK <= (ptrdiff_t)grid->first || source > (ptrdiff_t)grid->end) {
        for (int i = 0; i < GRID_BLOCK; i += LANES) lanes_store(target + i, lanes_all(0));
        return;
    }
    const double *cells = cgene_grid_row(grid, slide->row) + source;
    lanes spill[2 * SLIDE_REACH + 1];
    for (int k = 0; k <= 2 * SLIDE_REACH; k++) spill[k] = lanes_all(slide->spill[k]);
    lanes before = spilled(spill, cells - LANES);
    for (int i = 0; i < GRID_BLOCK; i += LANES) {
        lanes out = spilled(spill, cells + i), in = {before[3], out[0], out[1], out[2]};
        lanes_store(target + i, ((lanes_load(cells + i) - out) + (in + FLUSH)) - FLUSH);
        before = out;
    }
}

ALWAYS_INLINE void mix_row(const cgene_inflows *links, size_t row, const double *slid,
                           double *target)
{
    lanes sums[VECTORS];
    for (int v = 0; v < VECTORS; v++) sums[v] = lanes_all(0);
    for (size_t link = links->starts[row]; link < links->starts[row + 1]; link++) {
        const double *source = slid + (size_t)links->sources[link] * GRID_BLOCK;
        lanes probability = lanes_all(links->probabilities[link]);
        for (int v = 0; v < VECTORS; v++)
            sums[v] = lanes_fma(probability, lanes_load(source + v * LANES), sums[v]);
    }
    for (int v = 0; v < VECTORS; v++) lanes_store(target + v * LANES, sums[v]);
}

void KERNEL(cgene_sweep_block)(const cgene_sweep *sweep, size_t cell, double *scratch)
{
    for (size_t i = 0; i < sweep->slide_count; i++) {
        const cgene_slide *slide = &sweep->slides[i];
        slide_row(sweep->from, slide, cell, scratch + slide->row * GRID_BLOCK);
    }
    for (size_t row = 0; row < sweep->to->rows; row++)
        mix_row(sweep->links, row, scratch, cgene_grid_row(sweep->to, row) + cell);
}
