/* The joint law of promoter and mRNA over the course of an experiment. The caller has checked every
 * argument, and that any steady state it asks for exists. */
#ifndef CGENE_MRNA_DISTRIBUTION_H
#define CGENE_MRNA_DISTRIBUTION_H

#include "core/experiment.h"
#include "mrna/table.h"

/* A count as `first` + a draw from `pmf` + an independent Poisson draw. */
typedef struct cgene_count_law {
    double first;
    size_t width;
    const double *pmf;
    double poisson;
    bool logarithmic; /* whether `pmf` holds logs */
} cgene_count_law;

typedef struct cgene_mrna_problem {
    cgene_experiment experiment;
    cgene_count_law start; /* independent of the promoter */
    size_t count;
    const double *times; /* they rise, and only a single time may be infinite */
    size_t wanted;       /* the counts to find; 0 for all but a tail of about 1e-28 */
    bool deep;           /* whether totals below the range of doubles are wanted too */
    size_t others;       /* how many more such problems share the limit on time */
} cgene_mrna_problem;

typedef struct cgene_mrna_law {
    cgene_table table;
    size_t counts;   /* the first so many counts of the table have full relative accuracy */
    wide beyond;     /* a bound on the probability of the others */
    double rounding; /* a bound on the error that rounding adds to any cumulative probability */
} cgene_mrna_law;

/* Fills one law for each time. They start as {0}, and the caller frees their tables in any case. */
cgene_status cgene_mrna_solve(const cgene_mrna_problem *problem, cgene_mrna_law *laws,
                              cgene_monitor *monitor);

/* joint[j * counts + n], and the log of its sum over j, for the counts that the law holds. */
void cgene_mrna_law_joint(const cgene_mrna_law *law, double *joint);
void cgene_mrna_law_log_pmf(const cgene_mrna_law *law, double *log_pmf);

/* result[j, n, j', n'] for n, n' < counts: the chance of (j', n') at `dt` after (j, n). */
cgene_status cgene_mrna_transitions(const cgene_gene *gene, double dt, size_t counts,
                                    double *result, cgene_monitor *monitor);

#endif
