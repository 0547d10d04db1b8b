/* The joint law of promoter and mRNA over the course of an experiment. The caller has passed it
 * through cgene_admit. */
#ifndef CGENE_MRNA_DISTRIBUTION_H
#define CGENE_MRNA_DISTRIBUTION_H

#include "mrna/methods.h"

/* Fills one law for each time. They start as {0}, and the caller frees their tables in any case. */
cgene_status cgene_mrna_solve(const cgene_mrna_problem *problem, cgene_mrna_law *laws,
                              cgene_monitor *monitor);

/* Rough nanoseconds for a problem at finite times, without the method of ages. */
double cgene_mrna_exact_cost(const cgene_mrna_problem *problem);

/* joint[j * counts + n], and the log of its sum over j, for the counts that the law holds. */
void cgene_mrna_law_joint(const cgene_mrna_law *law, double *joint);
void cgene_mrna_law_log_pmf(const cgene_mrna_law *law, double *log_pmf);

/* The joint law at one time, for the first `counts` counts. */
cgene_status cgene_mrna_joint(const cgene_experiment *experiment, double t, size_t counts,
                              double *joint, cgene_monitor *monitor);

/* The first `counts` counts, however far below the range of doubles. The caller frees the law's
 * table in any case. */
cgene_status cgene_mrna_solve_deep(const cgene_experiment *experiment, double t, size_t counts,
                                   cgene_mrna_law *law, cgene_monitor *monitor);

/* result[j, n, j', n'] for n, n' < counts: the chance of (j', n') at `to` after (j, n) at `from`.
 */
cgene_status cgene_mrna_transitions(const cgene_experiment *experiment, double from, double to,
                                    size_t counts, double *result, cgene_monitor *monitor);

#endif
