#include "mrna/outcomes.h"

#include "core/memory.h"
#include "mrna/distribution.h"

/* How closely two solutions by ages must agree; see docs/ages.md. */
static const double TOLERANCE = 1e-6;

/* Returns false if an outcome with a known state came out as impossible. */
static bool read_logs(const cgene_table *table, const cgene_outcomes *seen, size_t counts,
                      double *logs)
{
    bool possible = true;
    for (size_t i = 0; i < seen->size; i++) {
        size_t n = cgene_place_of(seen, i, counts);
        bool any = !seen->states || seen->states[i] < 0;
        logs[i] = n >= table->counts
                      ? -INFINITY
                      : wide_log(any ? cgene_table_column(table, n)
                                     : cgene_table_row(table, (size_t)seen->states[i]).entries[n]);
        possible &= any || logs[i] > -INFINITY;
    }
    return possible;
}

/* Capture becomes one more piece, from `*t` until the new `*t`, in which molecules only decay.
 * Returns its zero rates, which the caller releases with the view's pieces. */
static double *add_capture(cgene_experiment *view, double *t, double capture)
{
    size_t kept = cgene_clock_at(view, nextafter(*t, 0)).piece + 1;
    double *zeros = cgene_allocate(view->states * view->states, sizeof *zeros), end = 2 * *t + 1;
    cgene_piece *pieces = cgene_allocate(kept + 1, sizeof *pieces);
    if (pieces) {
        memcpy(pieces, view->piece, kept * sizeof *pieces);
        cgene_kinetics gene = cgene_unset_kinetics(view->states);
        gene.switching = gene.transcription = zeros, gene.mrna_decay = -log(capture) / (end - *t);
        pieces[kept] = (cgene_piece){.time = *t, .gene = gene};
    }
    view->piece = pieces, view->pieces = kept + 1, *t = end;
    return zeros;
}

static cgene_status without_subtraction(cgene_mrna_problem problem, const cgene_outcomes *seen,
                                        double *logs, cgene_monitor *monitor)
{
    cgene_mrna_law law = {0};
    cgene_status status = cgene_mrna_solve(&problem, &law, monitor);
    if (!status && !read_logs(&law.table, seen, 0, logs)) {
        problem.method = IN_WIDE_NUMBERS; /* it may have underflowed */
        if (!(status = cgene_mrna_solve(&problem, &law, monitor)))
            read_logs(&law.table, seen, 0, logs);
    }
    cgene_table_free(&law.table);
    return status;
}

/* The method of ages gets as long as the others would take. It fails where a count is many
 * deviations from a narrow law. */
static cgene_status try_ages_first(const cgene_mrna_problem *problem,
                                   const cgene_mrna_problem *exact, const cgene_outcomes *seen,
                                   double *budget, double *logs, cgene_monitor *monitor)
{
    bool alone = cgene_needs_ages(problem);
    double cost = alone ? INFINITY : cgene_mrna_exact_cost(exact);
    /* If they are out of reach, that must be reported within a second or two. */
    double allowed = alone             ? *budget
                     : cost <= *budget ? cost
                                       : fmin(*budget, MAX_NANOSECONDS / 60),
           left = allowed;
    cgene_mrna_law law = {0};
    cgene_status status =
        cgene_by_ages(problem, 0, seen, problem->wanted, TOLERANCE, &left, &law, monitor);
    if (!status || status == CGENE_INACCURATE) read_logs(&law.table, seen, problem->wanted, logs);
    cgene_table_free(&law.table);
    if ((status == CGENE_LIMIT || status == CGENE_INACCURATE) && cost <= *budget) {
        status = without_subtraction(*exact, seen, logs, monitor);
        left -= cost;
    }
    *budget -= allowed - left;
    if (status != CGENE_INACCURATE) return status;
    return cgene_refuse(
        monitor, status,
        "log-probabilities at t = %g may be off by %.1e, as more steps would take too long",
        problem->times[0], law.rounding);
}

static cgene_status solve(const cgene_mrna_problem *problem, const cgene_outcomes *seen,
                          double *budget, double *logs, cgene_monitor *monitor)
{
    if (cgene_counts_stages(problem))
        return try_ages_first(problem, NULL, seen, budget, logs, monitor);
    const cgene_experiment *experiment = problem->experiment;
    cgene_experiment view = *experiment;
    size_t counts = problem->wanted;
    double t = problem->times[0];
    if (t == 0 || isinf(t)) {
        if (t > 0) view.start = cgene_start_at_rest(cgene_final_gene(experiment));
        cgene_table table = {0};
        cgene_status status = cgene_counted_start(&view, -log(seen->capture), counts, *budget,
                                                  &table, (cgene_watch){monitor, 0});
        if (!status) read_logs(&table, seen, 0, logs);
        cgene_table_free(&table);
        return status;
    }
    double end = t, *zeros = seen->capture < 1 ? add_capture(&view, &end, seen->capture) : NULL;
    cgene_mrna_problem exact = {&view,         .count = 1,
                                .times = &end, .wanted = counts,
                                .deep = true,  .method = WITHOUT_SUBTRACTION};
    cgene_status status = seen->capture < 1 && !(zeros && view.piece)
                              ? CGENE_NO_MEMORY
                              : try_ages_first(problem, &exact, seen, budget, logs, monitor);
    cgene_release(zeros);
    if (view.piece != experiment->piece) cgene_release(view.piece);
    return status;
}

/* Sets `*counts` to one more than the highest. */
static cgene_status check_counts(size_t size, const int64_t *values, double capture, size_t *counts,
                                 cgene_monitor *monitor)
{
    if (!(capture > 0 && capture <= 1))
        return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                            "capture must be above 0 and at most 1, not %g", capture);
    for (size_t i = 0; i < size; i++) {
        if (values[i] < 0) return cgene_refuse(monitor, CGENE_BAD_ARGUMENT, "a count is negative");
        if ((size_t)values[i] >= *counts) *counts = (size_t)values[i] + 1;
    }
    return CGENE_OK;
}

cgene_status cgene_log_probabilities(const cgene_experiment *experiment, double t,
                                     unsigned row_species, const cgene_outcomes *given,
                                     double *budget, double *logs, cgene_monitor *monitor)
{
    cgene_experiment view = *experiment;
    cgene_outcomes seen = *given;
    cgene_mrna_problem problem = {&view, .count = 1, .times = &t, .deep = true,
                                  .row_species = row_species};
    cgene_status status =
        check_counts(seen.size, seen.counts, seen.capture, &problem.wanted, monitor);
    if (!status && row_species)
        status = check_counts(seen.size, seen.rows, seen.row_capture, &problem.rows, monitor);
    for (size_t i = 0; !status && seen.states && i < seen.size; i++)
        if (seen.states[i] >= (int32_t)view.states)
            return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                                "a cell's promoter is %d, but the model's states are 0 to %zu",
                                (int)seen.states[i], view.states - 1);
    if (status || !seen.size) return status;
    size_t most = problem.wanted > problem.rows ? problem.wanted : problem.rows;
    if (row_species && problem.wanted > problem.rows) {
        cgene_transpose(&problem, &view);
        seen.capture = given->row_capture, seen.row_capture = given->capture;
        seen.counts = given->rows, seen.rows = given->counts;
    }
    status = most <= MAX_COUNTS ? solve(&problem, &seen, budget, logs, monitor) : CGENE_LIMIT;
    if (status != CGENE_LIMIT) return status;
    return cgene_refuse(monitor, status,
                        "the likelihood of counts up to %zu is out of reach: with these rates it "
                        "would take minutes or gigabytes",
                        most - 1);
}
