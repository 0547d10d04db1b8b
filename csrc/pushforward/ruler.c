#include "pushforward/ruler.h"

#include <math.h>

#include "core/memory.h"

/* Most cells hold no mark, so that a search rarely branches. */
enum { CELLS_PER_MARK = 32, MAX_CELLS = 1 << 17 };

cgene_status cgene_ruler_init(cgene_ruler *ruler, const double *marks, size_t count)
{
    size_t cells = count < MAX_CELLS / CELLS_PER_MARK ? count * CELLS_PER_MARK : MAX_CELLS;
    double scale = (double)cells / (marks[count - 1] - marks[0]);
    *ruler = (cgene_ruler){.marks = marks,
                           .low = marks[0],
                           .scale = isfinite(scale) ? scale : 0,
                           .last_cell = (double)cells,
                           .before = cgene_allocate(cells + 2, sizeof *ruler->before)};
    if (!ruler->before) return CGENE_NO_MEMORY;
    for (size_t i = 0; i < count; i++) ruler->before[cgene_ruler_cell(ruler, marks[i]) + 1]++;
    for (size_t cell = 0; cell <= cells; cell++) ruler->before[cell + 1] += ruler->before[cell];
    return CGENE_OK;
}

void cgene_ruler_free(cgene_ruler *ruler)
{
    cgene_release(ruler->before);
    ruler->before = NULL;
}
