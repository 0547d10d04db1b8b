#include "mrna/joint.h"

static const double TOLERANCE = 1e-6; /* of two solutions by ages; see docs/ages.md */

cgene_status cgene_joint_table(const cgene_experiment *experiment, double t,
                               const unsigned species[2], const double capture[2],
                               const size_t counts[2], double *table, double *error,
                               cgene_monitor *monitor)
{
    cgene_experiment view = *experiment;
    view.species = species[1];
    cgene_mrna_problem problem = {&view,
                                  .count = 1,
                                  .times = &t,
                                  .wanted = counts[1],
                                  .row_species = species[0],
                                  .rows = counts[0]};
    bool transposed = counts[1] > counts[0];
    if (transposed) cgene_transpose(&problem, &view);
    cgene_outcomes all = {.capture = capture[!transposed], .row_capture = capture[transposed]};
    cgene_mrna_law law = {0};
    double budget = MAX_NANOSECONDS;
    cgene_status status =
        problem.rows > MAX_COUNTS
            ? CGENE_LIMIT
            : cgene_by_ages(&problem, 0, &all, problem.wanted, TOLERANCE, &budget, &law, monitor);
    for (size_t at = 0; (!status || status == CGENE_INACCURATE) && at < law.table.counts; at++) {
        double mass = wide_value(cgene_table_column(&law.table, at));
        table[transposed ? at % counts[0] * counts[1] + at / counts[0] : at] =
            mass < LEAST_IN_TABLE ? 0 : mass;
    }
    *error = law.rounding;
    cgene_table_free(&law.table);
    if (status == CGENE_INACCURATE)
        return cgene_refuse(monitor, status,
                            "joint probabilities may be off by %.1e of their size, as more steps "
                            "would take minutes",
                            *error);
    if (status != CGENE_LIMIT) return status;
    return cgene_refuse(
        monitor, status,
        "a joint distribution of %zu by %zu counts is out of reach: it would take "
        "minutes or gigabytes; use simulate(), or mrna_distribution() for each species",
        counts[0], counts[1]);
}
