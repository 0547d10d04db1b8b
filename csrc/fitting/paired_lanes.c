/* The likelihood of precursors and mRNA together, by the method of ages. The lanes hold four sets
 * of rates, and all the passes share their steps, so that differences between them are smooth. The
 * promoter's state is the number of alleles that are on. */
#include "ages/collocation.h"
#include "core/memory.h"
#include "fitting/likelihood.h"
#include "fitting/pmf.h"

/* Limits on one pass, and on its table. */
#define MAX_PASS_NANOSECONDS 1e9
#define MAX_TABLE_BYTES 5e8
/* By how much two solutions may differ in the log-likelihood: during a search, and in what is
 * reported. A point that is behind the best needs only a share of its lag. */
#define SEARCH_TOLERANCE 1e-3
#define SHARE_OF_LAG 1e-3
#define REPORTED_TOLERANCE 1e-6
/* The first step's length in lifetimes, the steps for each doubling of the age at first, and the
 * factor by which they are refined. The first was the quickest of 0.5, 1 and 2 on 100 genes of
 * brain cells; the others double the work in two refinements. */
#define FIRST_AGE 2.0
#define FIRST_DIVISION 1.0
#define REFINEMENT 1.4
/* The steps are checked again once the log of a rate has moved this far. */
#define TRUSTED_DISTANCE 0.5

typedef struct pair_solver {
    cgene_likelihood *likelihood;
    collocation step;
    size_t states, rows, entries;
    size_t *starts; /* where each row begins in the table, and where the last ends */
    lanes *table;   /* each entry has a value for each state, and then their unit */
    void *columns;
    lanes *logs;  /* of each distinct pair */
    double *kept; /* those of the solution before, for each group */
    /* The ages at the ends of the steps are first (exp(i growth) - 1), and the last is `span`. */
    double first, span, growth;
    size_t steps;
} pair_solver;

/* A pair needs the entries with no more of either count. */
static cgene_status lay_out(pair_solver *self)
{
    const cgene_histogram *histogram = self->likelihood->histogram;
    size_t states = self->states, rows = self->rows = histogram->precursor_top + 1;
    size_t *starts = self->starts = cgene_allocate(rows + 1, sizeof *starts);
    if (!starts) return CGENE_NO_MEMORY;
    for (size_t i = 0; i < histogram->distinct; i++)
        starts[histogram->precursors[i] + 1] = histogram->counts[i] + 1;
    for (size_t row = rows; row > 1; row--)
        if (starts[row] > starts[row - 1]) starts[row - 1] = starts[row];
    for (size_t row = 0; row < rows; row++) starts[row + 1] += starts[row];
    self->entries = starts[rows];
    if ((double)self->entries * (double)((states + 1) * sizeof(lanes)) > MAX_TABLE_BYTES)
        return CGENE_LIMIT;
    self->table = cgene_allocate(self->entries, (states + 1) * sizeof(lanes));
    self->columns = cgene_allocate(histogram->top + 1, column_size(states));
    self->logs = cgene_allocate(histogram->distinct, sizeof(lanes));
    self->kept = cgene_allocate(histogram->distinct, histogram->groups * sizeof(double));
    self->step.state = cgene_allocate(states, sizeof *self->step.state);
    self->step.blocks = cgene_allocate(3 * states, sizeof *self->step.blocks);
    bool complete = self->table && self->columns && self->logs && self->kept && self->step.state &&
                    self->step.blocks;
    return complete ? CGENE_OK : CGENE_NO_MEMORY;
}

static double step_cost(const pair_solver *self)
{
    return (double)(self->states - 1) * (1500 + 45 * (double)self->entries);
}

/* With `division` steps for each doubling of the age. */
static cgene_status plan_steps(pair_solver *self, double maturation, double division)
{
    /* Older transcripts are under 1e-6 of those that are counted, or under 1e-13. */
    double lifetimes = self->likelihood->settling ? 34 : 17;
    self->span = fmin(self->likelihood->t, lifetimes / fmin(maturation, 1));
    self->first = fmin(FIRST_AGE / fmax(maturation, 1), self->span);
    double range = log1p(self->span / self->first), steps = ceil(division * range / LOG_OF_2);
    if (steps * step_cost(self) > MAX_PASS_NANOSECONDS) return CGENE_LIMIT;
    self->steps = (size_t)steps, self->growth = range / steps;
    return CGENE_OK;
}

/* The chance that a transcript of this age is an mRNA, given that of being a precursor. */
ALWAYS_INLINE lanes matured(lanes maturation, double age, lanes precursor)
{
    lanes gap = lanes_abs(maturation - 1) * age,
          slowest = lanes_max(precursor, lanes_all(exp(-age)));
    lanes series = 1 - gap * (1. / 2 - gap * (1. / 6 - gap * (1. / 24 - gap * (1. / 120))));
    lanes mean = (1 - lanes_exp(-gap)) / lanes_max(gap, lanes_all(0.005));
    return maturation * age * slowest *
           lanes_select(lanes_less(gap, lanes_all(0.005)), series, mean);
}

static __attribute__((noinline)) void prepare_step(pair_solver *self, const lanes *rates,
                                                   double capture, size_t index)
{
    collocation *step = &self->step;
    step_shape shape = {self->states, 1, true, true};
    double older = self->first * expm1((double)(index + 1) * self->growth);
    double h = older - self->first * expm1((double)index * self->growth);
    lanes births = rates[K_SYN] * (capture * h);
    for (int s = 0; s < STAGES; s++) {
        double age = fmax(older - h * step->rule->node[s], 0);
        lanes precursor = lanes_exp(-rates[MATURATION] * age),
              mrna = matured(rates[MATURATION], age, precursor);
        for (size_t on = 0; on < shape.states; on++) {
            step->state[on].births.at[s] = (double)on * births * mrna;
            step->state[on].row_births.at[s] =
                (double)on * self->likelihood->histogram->precursor_share * births * precursor;
            if (!on) continue;
            block_at(step, shape, on, on - 1)->row[0].at[s] =
                (double)(shape.states - on) * h * rates[K_ON];
            block_at(step, shape, on - 1, on)->row[0].at[s] = (double)on * h * rates[K_OFF];
        }
    }
    factorise(step, shape);
}

/* The alleles have been switching, from off, since before the span. */
static void set_start(pair_solver *self, const lanes *rates)
{
    size_t states = self->states;
    lanes off, on, *table = self->table;
    cgene_promoter_after(&(cgene_pmf){.k_on = rates[K_ON], .k_off = rates[K_OFF]},
                         self->likelihood->t - self->span, &off, &on);
    for (size_t at = 0; at < self->entries; at++)
        for (size_t j = 0; j <= states; j++)
            table[at * (states + 1) + j] = lanes_all(j == states && at ? NO_TWOS : !at && !j);
    for (size_t alleles = 1; alleles < states; alleles++)
        for (size_t j = alleles + 1; j-- > 0;)
            table[j] = table[j] * off + (j ? table[j - 1] * on : lanes_all(0));
}

ALWAYS_INLINE cgene_status take_steps(pair_solver *self, step_shape shape, const lanes *rates,
                                      double capture)
{
    collocation *step = &self->step;
    size_t states = shape.states;
    for (size_t index = self->steps; index-- > 0;) {
        prepare_step(self, rates, capture, index);
        rewind_rows(self->columns, shape, self->starts[1]);
        lanes *entry = self->table;
        for (size_t row = 0; row < self->rows; row++) {
            rewind_counts(step, shape);
            for (size_t m = 0; m < self->starts[row + 1] - self->starts[row];
                 m++, entry += states + 1) {
                for (size_t j = 0; j < states; j++) step->state[j].edge = entry[j];
                solve_count(step, shape, entry[states], column_at(self->columns, states, m));
                entry[states] = normalise_edges(step, shape);
                for (size_t j = 0; j < states; j++) entry[j] = step->state[j].edge;
            }
        }
        if (cgene_interrupted(self->likelihood->monitor, step_cost(self), 0))
            return CGENE_INTERRUPTED;
    }
    return CGENE_OK;
}

/* Sets `logs` for one group of cells, and gives their weighted sum. A probability that has come out
 * negative, since the steps were too long, has the log NaN. */
static cgene_status solve(pair_solver *self, double log_rates[RATES][POINTS], size_t group,
                          lanes *sum)
{
    const cgene_histogram *histogram = self->likelihood->histogram;
    const double capture = histogram->capture[group],
                 *weights = histogram->weights + group * histogram->distinct;
    size_t states = self->states;
    lanes rates[RATES];
    for (int i = 0; i < RATES; i++) rates[i] = lanes_exp(lanes_load(log_rates[i]));
    set_start(self, rates);
    cgene_status status =
        states == 2 ? take_steps(self, (step_shape){2, 1, true, true}, rates, capture)
                    : take_steps(self, (step_shape){states, 1, true, true}, rates, capture);
    *sum = lanes_all(0);
    for (size_t i = 0; !status && i < histogram->distinct; i++) {
        const lanes *entry =
            self->table +
            (self->starts[histogram->precursors[i]] + histogram->counts[i]) * (states + 1);
        lanes total = entry[0];
        for (size_t j = 1; j < states; j++) total += entry[j];
        self->logs[i] =
            lanes_select(lanes_less(lanes_all(0), total),
                         wide_lanes_log((wide_lanes){total, entry[states]}), lanes_all(NAN));
        if (weights[i] != 0) *sum += weights[i] * self->logs[i];
    }
    return status;
}

/* Sets the likelihood's division to the least that will do. */
static cgene_status find_division(pair_solver *self, double log_rates[RATES][POINTS],
                                  double maturation)
{
    cgene_likelihood *likelihood = self->likelihood;
    const cgene_histogram *histogram = likelihood->histogram;
    size_t distinct = histogram->distinct;
    double division = fmax(FIRST_DIVISION, likelihood->division / (REFINEMENT * REFINEMENT)),
           before = 0;
    for (;; before = division, division *= REFINEMENT) {
        double value = 0, gap = 0;
        size_t steps_before = self->steps;
        cgene_status status = plan_steps(self, maturation, division);
        if (!status && before && self->steps == steps_before) continue;
        for (size_t g = 0; !status && g < histogram->groups; g++) {
            lanes sum;
            status = solve(self, log_rates, g, &sum);
            value += sum[0];
            for (size_t i = 0; i < distinct; i++) {
                double weight = fabs(histogram->weights[g * distinct + i]),
                       *kept = self->kept + g * distinct + i;
                if (weight > 0) gap += weight * fabs(self->logs[i][0] - *kept);
                *kept = self->logs[i][0];
            }
        }
        if (status) return status;
        double tolerance =
            likelihood->settling
                ? REPORTED_TOLERANCE
                : SEARCH_TOLERANCE + SHARE_OF_LAG * fmax(likelihood->best - value, 0);
        if (before && gap <= tolerance) return likelihood->division = before, CGENE_OK;
    }
}

static bool is_near_checked(const cgene_likelihood *likelihood, double log_rates[RATES][POINTS])
{
    bool near = !likelihood->settling;
    for (int i = 0; i < RATES; i++)
        near &= fabs(log_rates[i][0] - likelihood->checked[i]) < TRUSTED_DISTANCE;
    return near;
}

static cgene_status evaluate(pair_solver *self, size_t passes, double log_rates[][RATES][POINTS],
                             double values[][POINTS])
{
    cgene_likelihood *likelihood = self->likelihood;
    double maturation = exp(log_rates[0][MATURATION][0]);
    for (bool checks = !is_near_checked(likelihood, log_rates[0]);; checks = true) {
        cgene_status status = checks ? find_division(self, log_rates[0], maturation) : CGENE_OK;
        for (int i = 0; checks && i < RATES; i++)
            likelihood->checked[i] = status ? NAN : log_rates[0][i][0];
        if (!status) status = plan_steps(self, maturation, likelihood->division);
        memset(values, 0, passes * sizeof *values);
        for (size_t g = 0; g < likelihood->histogram->groups; g++)
            for (size_t pass = 0; !status && pass < passes; pass++) {
                lanes sum;
                status = solve(self, log_rates[pass], g, &sum);
                lanes_store(values[pass], lanes_load(values[pass]) + sum);
            }
        double total = 0;
        for (size_t pass = 0; pass < passes; pass++) total += lanes_sum(lanes_load(values[pass]));
        if (!status && !isnan(total)) likelihood->best = fmax(likelihood->best, values[0][0]);
        if (status || !isnan(total)) return status;
        likelihood->division *= REFINEMENT * REFINEMENT * REFINEMENT;
    }
}

cgene_status KERNEL(cgene_pairs_likelihood_at)(cgene_likelihood *likelihood, size_t passes,
                                               double log_rates[][RATES][POINTS],
                                               double values[][POINTS])
{
    pair_solver self = {likelihood, {.rule = &likelihood->rule}, .states = likelihood->copies + 1};
    cgene_status status = lay_out(&self);
    if (!status) status = evaluate(&self, passes, log_rates, values);
    void *owned[] = {self.starts, self.table,      self.columns,    self.logs,
                     self.kept,   self.step.state, self.step.blocks};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) cgene_release(owned[i]);
    return status;
}
