/* The paper's push-forward, by a depth-first walk over sequences of mRNA counts. */
#ifndef CGENE_ENUMERATION_H
#define CGENE_ENUMERATION_H

#include <stdbool.h>

#include "cgene.h"
#include "core/monitor.h"

/* A sequence n[0], ..., n[length - 1] of counts below `counts` has the protein level
 * offset + sum of weights[q] n[q]. It is dropped at its first prefix less likely than `prune`. */
typedef struct cgene_sequences {
    size_t states, counts, length;
    const double *first;     /* [j][n]: the law of the promoter and n[0] */
    const double *tables;    /* [table][j][n][j'][n']: transition probabilities */
    const int64_t *table_of; /* [q]: the table that leads from n[q] to n[q + 1] */
    const double *weights;
    double offset, prune;
} cgene_sequences;

/* Every way to fill the last `length` places of a sequence, sorted by the protein that it adds. The
 * endings that put a prefix in one bin are then a range, whose probability is one difference. */
typedef struct cgene_endings {
    size_t length, count;
    const double *levels;
    /* [n][i <= count][j][2]: the probability of the first i endings after count n in state j, as a
     * sum and its rounding error, so that tails survive the subtraction. */
    const double *sums;
} cgene_endings;

/* Where a walk adds its results. Bin i holds the levels in (edges[i - 1], edges[i]], and the first
 * and last of the `edge_count` + 1 bins are unbounded. */
typedef struct cgene_tally {
    size_t edge_count;
    const double *edges;
    bool by_state; /* `mass` is [bin][j][n] for the last count and its state, rather than [bin] */
    double *mass;
    double *moments; /* unless null, gets the sums of p (level - centre)^k for k = 0, 1, 2 */
    double centre;
} cgene_tally;

/* One of `parts` shares of a walk: the prefixes that end at `place` are dealt out in turn. With
 * more than one part, the place is before the last, and before any endings. */
typedef struct cgene_share {
    size_t place, part, parts;
} cgene_share;

/* `endings` are shorter than the sequences. They may be null, and must be so with pruning,
 * `by_state` or `moments`. */
cgene_status cgene_enumerate(const cgene_sequences *sequences, const cgene_endings *endings,
                             const cgene_tally *tally, cgene_share share, cgene_monitor *monitor);

#endif
