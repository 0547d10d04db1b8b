/* The error control of the method of ages: every step is shortened until two solutions agree. */
#include "ages/sweep.h"
#include "core/memory.h"
#include "mrna/methods.h"

static const double LEAST_TWOS = -1010; /* below which a double has lost digits */

typedef struct refinement {
    const cgene_mrna_problem *problem;
    const cgene_outcomes *seen;
    size_t states;
    bool by_state; /* whether each state's own probability needs relative accuracy */
    cgene_columns_by_count fine, coarse;
} refinement;

static void load(const cgene_table *start, cgene_columns_by_count *law)
{
    double *column = law->values;
    for (size_t n = 0; n < law->counts; n++, column += start->rows + 1) {
        double twos = n < start->counts ? cgene_table_column(start, n).exponent : -INFINITY;
        for (size_t j = 0; j < start->rows; j++) {
            wide entry = isinf(twos) ? WIDE_ZERO : cgene_table_row(start, j).entries[n];
            column[j] = entry.mantissa * power_of_two(entry.exponent - twos);
        }
        column[start->rows] = fmax(twos, -1e300);
    }
    wide lost = start->lost;
    for (size_t n = law->counts; n < start->counts; n++)
        lost = wide_plus(lost, cgene_table_column(start, n));
    law->lost = wide_value(lost);
}

/* The difference at one count, relative to the probability of `state`, or of all if that is
 * negative. */
static double gap(const refinement *self, size_t n, int32_t state)
{
    size_t states = self->states;
    const double *fine = self->fine.values + n * (states + 1),
                 *coarse = self->coarse.values + n * (states + 1);
    double scale = power_of_two(fmin(coarse[states] - fine[states], 500)), total = 0,
           difference = 0;
    for (size_t j = state < 0 ? 0 : (size_t)state; j < (state < 0 ? states : (size_t)state + 1);
         j++)
        total += fine[j], difference += fabs(fine[j] - scale * coarse[j]);
    return total == 0 && difference == 0 ? 0 : total > 0 ? difference / total : INFINITY;
}

static double largest_gap(const refinement *self)
{
    const cgene_outcomes *seen = self->seen;
    double worst = 0, tail = 0;
    for (size_t i = 0; seen && i < seen->size; i++)
        worst =
            fmax(worst, gap(self, (size_t)seen->counts[i], seen->states ? seen->states[i] : -1));
    for (size_t n = self->fine.counts; !seen && n-- > 0;) {
        size_t unit = n * (self->states + 1) + self->states;
        double twos = fmax(self->fine.values[unit], self->coarse.values[unit]);
        tail += 2 * power_of_two(fmin(twos, 1));
        if (!self->problem->wanted && tail < HIDDEN_TAIL / 2) continue;
        if (!self->problem->deep && twos < LEAST_TWOS) continue;
        for (int32_t j = self->by_state ? 0 : -1; j < (self->by_state ? (int32_t)self->states : 0);
             j++)
            worst = fmax(worst, gap(self, n, j));
    }
    return worst;
}

static cgene_status record(const refinement *self, cgene_table *table)
{
    size_t states = self->states, counts = self->fine.counts;
    cgene_status status = cgene_table_init(table, states, counts);
    for (size_t n = 0; !status && n < counts; n++) {
        const double *column = self->fine.values + n * (states + 1);
        for (size_t j = 0; j < states; j++)
            if (column[j] > 0)
                table->entries[j * counts + n] = wide_scaled(column[j], column[states]);
    }
    table->lost = wide_of(fmin(2 * fmax(self->fine.lost, self->coarse.lost), 1));
    return status;
}

static cgene_status refine(refinement *self, const cgene_age_grid *grid, const cgene_table *start,
                           double tolerance, double *budget, double *difference,
                           cgene_monitor *monitor)
{
    cgene_radau rule;
    cgene_radau_init(&rule);
    *difference = INFINITY;
    for (double division = 1;; division = cgene_next_division(division, *difference)) {
        double cost = cgene_sweep_cost(grid, division, (double)self->fine.counts);
        if (cost > *budget) return *difference < FAR_OFF ? CGENE_INACCURATE : CGENE_LIMIT;
        *budget -= cost;
        cgene_columns_by_count spare = self->coarse;
        self->coarse = self->fine, self->fine = spare;
        load(start, &self->fine);
        cgene_status status =
            BEST_KERNEL(cgene_sweep_ages)(grid, &rule, (size_t)division, &self->fine, monitor);
        if (status) return status;
        if (division > 1 || !grid->count) *difference = grid->count ? largest_gap(self) : 0;
        if (*difference <= tolerance) return CGENE_OK;
    }
}

cgene_status cgene_by_ages(const cgene_mrna_problem *problem, size_t index,
                           const cgene_outcomes *seen, size_t cutoff, double tolerance,
                           double *budget, cgene_mrna_law *law, cgene_monitor *monitor)
{
    const cgene_experiment *experiment = problem->experiment;
    size_t states = experiment->states, size = cutoff * (states + 1);
    if (size > MAX_TABLE_ENTRIES / problem->count) return CGENE_LIMIT;
    cgene_age_grid grid;
    cgene_table start = {0};
    double *values = NULL;
    cgene_status status = cgene_age_grid_init(&grid, experiment, problem->from,
                                              problem->times[index], seen ? seen->capture : 1);
    /* It takes two solutions to know anything. */
    if (!status && 3 * cgene_sweep_cost(&grid, 1, (double)cutoff) > *budget) status = CGENE_LIMIT;
    if (!status)
        status = cgene_counted_start(experiment, grid.decay, cutoff, *budget, &start,
                                     (cgene_watch){monitor, 0});
    if (!status && !(values = cgene_allocate(size, 2 * sizeof *values))) status = CGENE_NO_MEMORY;
    if (!status) {
        refinement self = {problem,
                           seen,
                           states,
                           .by_state = !problem->deep && !cgene_has_trends(experiment),
                           .fine = {cutoff, values, 0},
                           .coarse = {cutoff, values + size, 0}};
        status = refine(&self, &grid, &start, tolerance, budget, &law->rounding, monitor);
        if ((!status || status == CGENE_INACCURATE) && record(&self, &law->table))
            status = CGENE_NO_MEMORY;
    }
    cgene_release(values);
    cgene_table_free(&start);
    cgene_release(grid.stretch);
    return status;
}
