/* Each distinct pair is given a number, and those are tallied as if they were counts. */
#include "fitting/pairs.h"

#include <math.h>

#include "core/memory.h"
#include "core/sorting.h"

static const double BASE = CGENE_FIT_MAX_COUNT + 1; /* a pair is held as precursors BASE + mRNA */

/* values[kind * cells + cell], which are NaN in both rows if in either. */
static void spread_out(const cgene_cell_counts rows[2], size_t cells, double *values)
{
    for (size_t kind = 0; kind < 2; kind++)
        for (size_t i = 0; i < rows[kind].stored; i++)
            values[kind * cells + (rows[kind].cells ? (size_t)rows[kind].cells[i] : i)] =
                rows[kind].values[i];
    for (size_t i = 0; i < cells; i++)
        if (isnan(values[i] + values[cells + i])) values[i] = values[cells + i] = NAN;
}

/* Lists the distinct pairs in the second row of `values`, and puts their numbers in the first. */
static void number_pairs(size_t cells, double *values)
{
    double *sorted = values + cells;
    size_t present = 0, distinct = 0;
    for (size_t i = 0; i < cells; i++)
        if (!isnan(values[i] = values[i] * BASE + sorted[i])) sorted[present++] = values[i];
    cgene_sort(sorted, present, sizeof *sorted);
    for (size_t i = 0; i < present; i++)
        if (!distinct || sorted[i] > sorted[distinct - 1]) sorted[distinct++] = sorted[i];
    for (size_t i = 0; i < cells; i++)
        if (!isnan(values[i]))
            values[i] = (double)((double *)bsearch(values + i, sorted, distinct, sizeof *sorted,
                                                   by_first_double) -
                                 sorted);
}

static cgene_status tally(cgene_histogram *pairs, const cgene_histogram *marginals, double *values,
                          const cgene_capture *capture, double share, int refinement)
{
    size_t cells = capture->cells;
    number_pairs(cells, values);
    cgene_status status =
        cgene_histogram_init(pairs, &(cgene_cell_counts){cells, values, NULL}, capture, refinement);
    if (status || pairs->flaw) return status;
    if (!(pairs->precursors = cgene_allocate(pairs->distinct, sizeof *pairs->precursors)))
        return CGENE_NO_MEMORY;
    for (size_t i = 0; i < pairs->distinct; i++) {
        pairs->precursors[i] = (size_t)(values[cells + i] / BASE);
        pairs->counts[i] = (size_t)fmod(values[cells + i], BASE);
    }
    const cgene_histogram *precursor = marginals + OF_PRECURSOR, *mrna = marginals + OF_MRNA;
    pairs->top = mrna->top, pairs->mean = mrna->mean, pairs->excess = mrna->excess;
    pairs->precursor_top = precursor->top, pairs->precursor_mean = precursor->mean / share;
    pairs->precursor_share = share, pairs->poisson = precursor->poisson + mrna->poisson;
    return CGENE_OK;
}

cgene_status cgene_pairs_init(cgene_histogram *pairs, cgene_histogram marginals[2],
                              const cgene_cell_counts rows[2], const cgene_capture *capture,
                              double precursor_share, int refinement)
{
    size_t cells = capture->cells;
    cgene_histogram unwanted[2] = {{0}, {0}}, *each = marginals ? marginals : unwanted;
    double *values = cgene_allocate(cells, 2 * sizeof *values);
    cgene_status status = values ? CGENE_OK : CGENE_NO_MEMORY;
    *pairs = (cgene_histogram){0};
    if (!status) spread_out(rows, cells, values);
    for (size_t kind = 0; !status && !pairs->flaw && kind < 2; kind++) {
        cgene_cell_counts row = {cells, values + kind * cells, NULL};
        status = cgene_histogram_init(each + kind, &row, capture, 0);
        pairs->flaw = each[kind].flaw, pairs->cells = each[kind].cells;
    }
    if (!status && !pairs->flaw)
        status = tally(pairs, each, values, capture, precursor_share, refinement);
    for (size_t kind = 0; kind < 2; kind++) cgene_histogram_free(unwanted + kind);
    cgene_release(values);
    return status;
}
