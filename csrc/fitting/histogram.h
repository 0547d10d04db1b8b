/* One gene's counts, reduced to what its likelihood needs. */
#ifndef CGENE_FITTING_HISTOGRAM_H
#define CGENE_FITTING_HISTOGRAM_H

#include <stdbool.h>

#include "cgene.h"

#define CGENE_FIT_MAX_COUNT 100000

/* NaN is a missing count. With `cells`, the cells that are not listed have a count of zero. */
typedef struct cgene_cell_counts {
    size_t stored;
    const double *values;
    const int64_t *cells; /* distinct, or null if `values` holds every cell */
} cgene_cell_counts;

/* The share of molecules that is counted in each cell. */
typedef struct cgene_capture {
    size_t cells, levels;
    const double *level;     /* the distinct shares, rising */
    const double *log_level; /* their logs */
    const int64_t *level_of; /* for each cell; not read if there is one level */
} cgene_capture;

typedef enum cgene_flaw {
    CGENE_FLAWLESS,
    CGENE_NO_CELLS,
    CGENE_NEGATIVE_COUNT,
    CGENE_FRACTIONAL_COUNT,
    CGENE_HUGE_COUNT
} cgene_flaw;

extern const char *const CGENE_FLAW_WORDS[CGENE_HUGE_COUNT + 1];

/* The log-likelihood is the sum of weights[g][i] log P(counts[i]; k_syn capture[g]). */
typedef struct cgene_histogram {
    cgene_flaw flaw;
    size_t cells, top; /* those with a count, and the highest count */
    size_t distinct, groups;
    size_t *counts; /* rising */
    double *capture, *weights;
    bool exact;
    double mean, excess; /* the mean, and the Fano factor less 1, before capture */
    double poisson;      /* the log-likelihood of the best Poisson law */
    /* With two counts, those of the precursors, which then rise in place of `counts`; or null. */
    size_t *precursors;
    double precursor_share; /* of the capture */
    size_t precursor_top;
    double precursor_mean;
} cgene_histogram;

/* Many levels of capture are interpolated, on twice as fine a grid for each `refinement`. A row
 * with a flaw gives CGENE_OK and nothing else. Free the histogram whatever the status. */
cgene_status cgene_histogram_init(cgene_histogram *histogram, const cgene_cell_counts *row,
                                  const cgene_capture *capture, int refinement);

/* What the histogram would be on average if only a `share` of the counted molecules had been. */
cgene_status cgene_histogram_thin(cgene_histogram *thinned, const cgene_histogram *histogram,
                                  double share);

void cgene_histogram_free(cgene_histogram *histogram);

#endif
