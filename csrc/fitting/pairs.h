/* One gene's counts of precursors and mRNA in the same cells. */
#ifndef CGENE_FITTING_PAIRS_H
#define CGENE_FITTING_PAIRS_H

#include "fitting/histogram.h"

enum { OF_PRECURSOR, OF_MRNA };

/* As cgene_histogram_init, for the cells that have both `rows`. `marginals`, unless null, get the
 * histogram of each row alone. Free them all whatever the status. */
cgene_status cgene_pairs_init(cgene_histogram *pairs, cgene_histogram marginals[2],
                              const cgene_cell_counts rows[2], const cgene_capture *capture,
                              double precursor_share, int refinement);

#endif
