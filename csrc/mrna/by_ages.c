/* The error control of the method of ages: every step is shortened until two solutions agree. */
#include "ages/sweep.h"
#include "core/memory.h"
#include "mrna/methods.h"

static const double LEAST_TWOS = -1010; /* below which a double has lost digits */
static const double MAX_STEPS = 4e6;    /* their chances take 256 MB */

typedef struct refinement {
    const cgene_mrna_problem *problem;
    const cgene_outcomes *seen;
    size_t states;
    bool by_state; /* whether each state's own probability needs relative accuracy */
    cgene_columns_by_count fine, coarse;
    cgene_table start;
    bool start_in_rows; /* whether its molecules are of the row_species */
    double entries;     /* that a sweep solves for */
} refinement;

static void load(const refinement *self, cgene_columns_by_count *law)
{
    const cgene_table *start = &self->start;
    size_t size = law->rows * law->counts, held = self->start_in_rows ? law->rows : law->counts;
    size_t stride = self->start_in_rows ? law->counts : 1;
    double *column = law->values;
    for (size_t at = 0, n = 0; at < size; at++, column += start->rows + 1) {
        bool filled = at == n * stride && n < start->counts && n < held;
        double twos = filled ? cgene_table_column(start, n).exponent : -INFINITY;
        for (size_t j = 0; j < start->rows; j++) {
            wide entry = isinf(twos) ? WIDE_ZERO : cgene_table_row(start, j).entries[n];
            column[j] = entry.mantissa * power_of_two(entry.exponent - twos);
        }
        column[start->rows] = fmax(twos, -1e300);
        n += filled;
    }
    wide lost = start->lost;
    for (size_t n = held; n < start->counts; n++)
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
    double least_twos = self->problem->row_species ? log2(LEAST_IN_TABLE) - 2 : LEAST_TWOS;
    for (size_t i = 0; seen && i < seen->size; i++)
        worst = fmax(worst, gap(self, cgene_place_of(seen, i, self->fine.counts),
                                seen->states ? seen->states[i] : -1));
    for (size_t n = self->fine.rows * self->fine.counts; !seen && n-- > 0;) {
        size_t unit = n * (self->states + 1) + self->states;
        double twos = fmax(self->fine.values[unit], self->coarse.values[unit]);
        tail += 2 * power_of_two(fmin(twos, 1));
        if (!self->problem->wanted && tail < HIDDEN_TAIL / 2) continue;
        if (!self->problem->deep && twos < least_twos) continue;
        for (int32_t j = self->by_state ? 0 : -1; j < (self->by_state ? (int32_t)self->states : 0);
             j++)
            worst = fmax(worst, gap(self, n, j));
    }
    return worst;
}

static cgene_status record(const refinement *self, cgene_table *table)
{
    size_t states = self->states, counts = self->fine.rows * self->fine.counts;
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

/* With `weighs`, it also sets the loads of the stretches. */
static cgene_status solve_once(refinement *self, cgene_age_grid *grid, const cgene_radau *rule,
                               bool weighs, cgene_monitor *monitor)
{
    double *decays =
        cgene_allocate((size_t)grid->steps, grid->counted.kinds * STAGES * sizeof *decays);
    if (!decays) return CGENE_NO_MEMORY;
    cgene_columns_by_count spare = self->coarse;
    self->coarse = self->fine, self->fine = spare;
    load(self, &self->fine);
    cgene_decays_at_nodes(grid, rule, decays);
    if (weighs) cgene_weigh_stretches(grid, rule, decays);
    cgene_status status = BEST_KERNEL(cgene_sweep_ages)(grid, rule, decays, &self->fine, monitor);
    cgene_release(decays);
    return status;
}

static cgene_status refine(refinement *self, cgene_age_grid *grid, double tolerance, double *budget,
                           double *difference, cgene_monitor *monitor)
{
    cgene_radau rule;
    cgene_radau_init(&rule);
    *difference = INFINITY;
    /* Loads pay where stages make many stretches, but not where trends need steps of their own. */
    bool weighs =
        cgene_counts_stages(self->problem) && !cgene_has_trends(self->problem->experiment);
    for (double division = 1, round = 1;;
         division = cgene_next_division(division, *difference), round++) {
        cgene_divide_stretches(grid, division, round);
        double cost = cgene_sweep_cost(grid, self->entries);
        if (cost > *budget || grid->steps > MAX_STEPS)
            return *difference < FAR_OFF ? CGENE_INACCURATE : CGENE_LIMIT;
        *budget -= cost;
        cgene_status status = solve_once(self, grid, &rule, weighs && round == 1, monitor);
        if (status) return status;
        if (division > 1 || !grid->count) *difference = grid->count ? largest_gap(self) : 0;
        if (*difference <= tolerance) return CGENE_OK;
    }
}

/* An entry needs only those above it and to its left. Returns how many there are to solve for. */
static double find_widths(const cgene_outcomes *seen, size_t rows, size_t counts, size_t *widths)
{
    double entries = 0;
    for (size_t i = 0; seen && i < seen->size; i++) {
        size_t *width = widths + seen->rows[i];
        if ((size_t)seen->counts[i] >= *width) *width = (size_t)seen->counts[i] + 1;
    }
    for (size_t row = rows, widest = seen ? 1 : counts; row-- > 0; entries += (double)widest)
        widths[row] = widest = widths[row] > widest ? widths[row] : widest;
    return entries + 3 * (double)counts; /* the lanes are up to three rows apart */
}

/* The promoter at the beginning of the grid, with the start's mRNA as far as that is counted. */
static cgene_status find_start(refinement *self, cgene_experiment view, double t,
                               cgene_counted counted, double budget, cgene_monitor *monitor)
{
    double occupancy[CGENE_MAX_STATES];
    if (view.start.steady && cgene_counts_stages(self->problem)) {
        cgene_status status = cgene_steady_occupancy(&view.start.rest, occupancy);
        if (status) return status;
        view.start.steady = false, view.start.occupancy = occupancy;
    }
    self->start_in_rows = counted.kinds > 1 && counted.species[0] & CGENE_MRNA;
    size_t kind = self->start_in_rows ? 0 : counted.kinds - 1;
    if (!(counted.species[kind] & CGENE_MRNA))
        view.start.mrna = cgene_start_of((cgene_state){0}).mrna;
    double decay = cgene_decay_between(&view, self->problem->from, t) - log(counted.capture[kind]);
    return cgene_counted_start(&view, decay,
                               self->start_in_rows ? self->fine.rows : self->fine.counts, budget,
                               &self->start, (cgene_watch){monitor, 0});
}

static cgene_counted counted_in(const cgene_mrna_problem *problem, const cgene_outcomes *seen)
{
    unsigned species = problem->experiment->species;
    double capture = seen ? seen->capture : 1;
    if (!problem->row_species) return (cgene_counted){1, {species}, {capture}};
    return (cgene_counted){
        2, {problem->row_species, species}, {seen ? seen->row_capture : 1, capture}};
}

cgene_status cgene_by_ages(const cgene_mrna_problem *problem, size_t index,
                           const cgene_outcomes *seen, size_t cutoff, double tolerance,
                           double *budget, cgene_mrna_law *law, cgene_monitor *monitor)
{
    cgene_experiment view = *problem->experiment;
    double t = problem->times[index];
    if (isinf(t)) t = 0, view.start = cgene_start_at_rest(cgene_final_gene(&view));
    size_t states = view.states, rows = problem->row_species ? problem->rows : 1;
    size_t size = rows * cutoff * (states + 1);
    if (size > MAX_TABLE_ENTRIES / problem->count) return CGENE_LIMIT;
    cgene_counted counted = counted_in(problem, seen);
    if (seen && !seen->size) seen = NULL;
    refinement self = {problem,
                       seen,
                       states,
                       .by_state = !problem->deep && !cgene_needs_ages(problem),
                       .fine = {cutoff, .rows = rows},
                       .entries = (double)cutoff};
    cgene_age_grid grid;
    size_t *widths = NULL;
    double *values = NULL;
    cgene_status status = cgene_age_grid_init(&grid, &view, problem->from, t, counted,
                                              view.start.steady && cgene_counts_stages(problem));
    if (!status && problem->row_species && !(widths = cgene_allocate(rows, sizeof *widths)))
        status = CGENE_NO_MEMORY;
    if (widths) self.entries = find_widths(seen, rows, cutoff, widths);
    /* It takes two solutions to know anything. */
    if (!status && 3 * cgene_sweep_cost(&grid, self.entries) > *budget) status = CGENE_LIMIT;
    if (!status) status = find_start(&self, view, t, counted, *budget, monitor);
    if (!status && !(values = cgene_allocate(size, 2 * sizeof *values))) status = CGENE_NO_MEMORY;
    if (!status) {
        self.fine.widths = widths, self.coarse = self.fine;
        self.fine.values = values, self.coarse.values = values + size;
        status = refine(&self, &grid, tolerance, budget, &law->rounding, monitor);
        if ((!status || status == CGENE_INACCURATE) && record(&self, &law->table))
            status = CGENE_NO_MEMORY;
    }
    cgene_release(values);
    cgene_release(widths);
    cgene_table_free(&self.start);
    cgene_release(grid.stretch);
    return status;
}
