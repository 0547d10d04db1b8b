/* The lanes hold four steps in a row. Each runs one count, or with two counts one row, behind the
 * step before it, whose result it then has at hand. */
#include "ages/collocation.h"
#include "ages/sweep.h"
#include "core/memory.h"

/* Sets `counted` to h times the chances with these decays, in a unit that brings the births near 1
 * however few are counted. Returns the exponent of that unit. */
ALWAYS_INLINE double scale_chances(const double *decays, double h, double top, double *counted)
{
    double least = INFINITY;
    for (int s = 0; s < STAGES; s++) least = decays[s] < least ? decays[s] : least;
    double whole = floor(fmin(least, 1e15) / LOG_OF_2), size = top > 1e-300 ? logb(top) : 0;
    for (int s = 0; s < STAGES; s += LANES)
        lanes_store(counted + s,
                    lanes_exp(whole * LN2_HIGH - lanes_load(decays + s) + whole * LN2_LOW) *
                        (h * exp2(-size)));
    return top > 0 && least < INFINITY ? size - whole : NO_TWOS;
}

/* Sets one lane to part `part` of a stretch, counted from its newer end. The part after the last is
 * a step of no length. If paired, the first of the `decays` are for the rows. */
static void load_step(collocation *self, step_shape shape, int lane, const cgene_stretch *stretch,
                      size_t part, const double *decays)
{
    size_t states = shape.states;
    const cgene_piece *piece = stretch->birth.piece;
    double h = part < stretch->steps ? stretch->width / (double)stretch->steps : 0;
    double counted[STAGES], by_row[STAGES], top = cgene_top_transcription(&piece->gene) * h;
    self->birth_twos[lane] = scale_chances(decays + shape.paired * STAGES, h, top, counted);
    if (shape.paired) self->row_birth_twos[lane] = scale_chances(decays, h, top, by_row);
    for (size_t i = 0; i < states; i++) {
        for (int s = 0; s < STAGES; s++)
            self->state[i].births.at[s][lane] = piece->gene.transcription[i] * counted[s];
        for (int s = 0; shape.paired && s < STAGES; s++)
            self->state[i].row_births.at[s][lane] = piece->gene.transcription[i] * by_row[s];
        for (size_t j = band_start(shape, i); j < band_end(shape, i); j++)
            for (int s = 0; s < STAGES; s++)
                block_at(self, shape, j, i)->row[0].at[s][lane] =
                    h * piece->gene.switching[i * states + j];
    }
    for (const cgene_trend *trend = piece->trend; trend < piece->trend + piece->trends; trend++) {
        if (trend->slot < RATE_COUNT) continue;
        size_t i = (trend->slot - RATE_COUNT) / states, j = (trend->slot - RATE_COUNT) % states;
        if (i < states && (j < band_start(shape, i) || j >= band_end(shape, i)))
            continue; /* its mean is 0 */
        for (int s = 0; s < STAGES; s++) {
            double age = cgene_age_at(stretch, self->rule, part % stretch->steps, s);
            double rate = cgene_trend_at(trend, cgene_place_in_piece(stretch->birth, age));
            if (i == states && shape.paired)
                self->state[j].row_births.at[s][lane] = rate * by_row[s];
            if (i == states)
                self->state[j].births.at[s][lane] = rate * counted[s];
            else
                block_at(self, shape, j, i)->row[0].at[s][lane] = rate * h;
        }
    }
}

/* The probability that leaves a lane's latest count during its step. */
ALWAYS_INLINE double outflow(const collocation *self, step_shape shape, size_t lane)
{
    double sum = 0, twos = self->twos[lane] + self->birth_twos[lane];
    for (size_t i = shape.first_silent; i < shape.states; i++)
        for (int s = 0; s < STAGES; s++)
            sum += self->rule->weight[s] * self->state[i].births.at[s][lane] *
                   self->state[i].value.at[s][lane];
    return ldexp(fabs(sum), (int)fmin(fmax(twos, -2000), 2000));
}

ALWAYS_INLINE lanes shifted_in(double first, lanes x) { return (lanes){first, x[0], x[1], x[2]}; }

ALWAYS_INLINE void sweep_counts(collocation *self, step_shape shape, cgene_columns_by_count *law)
{
    size_t states = shape.states, counts = law->counts;
    rewind_counts(self, shape);
    for (size_t i = 0; i < states; i++) self->state[i].edge = lanes_all(0);
    lanes twos = lanes_all(NO_TWOS);
    for (size_t n = 0; n < counts + LANES - 1; n++) {
        const double *in = law->values + (n < counts ? n : counts - 1) * (states + 1);
        for (size_t i = 0; i < states; i++)
            self->state[i].edge = shifted_in(in[i], self->state[i].edge);
        solve_count(self, shape, shifted_in(in[states], twos), NULL);
        if (n + 1 >= counts) law->lost += outflow(self, shape, n + 1 - counts);
        twos = normalise_edges(self, shape);
        if (n < LANES - 1) continue;
        double *out = law->values + (n - (LANES - 1)) * (states + 1);
        for (size_t i = 0; i < states; i++) out[i] = self->state[i].edge[LANES - 1];
        out[states] = twos[LANES - 1];
    }
}

/* `edges` holds, for each column, the K edges and the unit with which the lanes left their latest
 * rows. */
ALWAYS_INLINE void sweep_rows(collocation *self, step_shape shape, void *columns, lanes *edges,
                              cgene_columns_by_count *law)
{
    size_t states = shape.states, row_size = law->counts * (states + 1);
    rewind_rows(columns, shape, law->counts);
    for (size_t at = 0; at < row_size; at++)
        edges[at] = lanes_all(at % (states + 1) < states ? 0 : NO_TWOS);
    for (size_t row = 0; row < law->rows + LANES - 1; row++) {
        size_t last = row < LANES ? 0 : row - (LANES - 1); /* the row of the last lane */
        const double *in = law->values + (row < law->rows ? row : law->rows - 1) * row_size;
        double *out = law->values + last * row_size;
        rewind_counts(self, shape);
        for (size_t m = 0, at = 0; m < law->widths[last]; m++, at += states + 1) {
            for (size_t i = 0; i < states; i++)
                self->state[i].edge = shifted_in(in[at + i], edges[at + i]);
            solve_count(self, shape, shifted_in(in[at + states], edges[at + states]),
                        column_at(columns, states, m));
            edges[at + states] = normalise_edges(self, shape);
            for (size_t i = 0; i < states; i++) edges[at + i] = self->state[i].edge;
            for (size_t i = 0; row >= LANES - 1 && i <= states; i++)
                out[at + i] = edges[at + i][LANES - 1];
        }
    }
}

typedef struct job {
    const cgene_age_grid *grid;
    const double *decays;
    cgene_columns_by_count *law;
    void *columns;
    lanes *edges;
    cgene_monitor *monitor;
} job;

/* One copy serves all but the plain telegraph gene, as a copy for each would triple the build time.
 */
static __attribute__((noinline)) void factorise_any(collocation *self, step_shape shape)
{
    factorise(self, shape);
}

ALWAYS_INLINE cgene_status sweep(collocation *self, step_shape shape, bool is_telegraph,
                                 const job *j)
{
    size_t steps = (size_t)j->grid->steps, part = 0;
    const cgene_stretch *stretch = j->grid->stretch + j->grid->count;
    double counts = (double)j->law->counts * (double)j->law->rows;
    double cost = LANES * cgene_sweep_cost(j->grid, counts) / (double)(steps + 2);
    for (size_t left = steps; left;) {
        for (int lane = 0; lane < LANES; lane++) {
            if (left && !part) part = (--stretch)->steps;
            part = left ? (left--, part - 1) : stretch->steps;
            load_step(self, shape, lane, stretch, part,
                      j->decays + left * (1 + shape.paired) * STAGES);
        }
        if (is_telegraph && !shape.paired)
            factorise(self, shape);
        else
            factorise_any(self, shape);
        if (shape.paired)
            sweep_rows(self, shape, j->columns, j->edges, j->law);
        else
            sweep_counts(self, shape, j->law);
        if (cgene_interrupted(j->monitor, cost, 1 - (double)left / (double)steps))
            return CGENE_INTERRUPTED;
    }
    return CGENE_OK;
}

/* The constant arguments give each kind of promoter a loop of its own. */
ALWAYS_INLINE cgene_status sweep_by_shape(collocation *self, const job *j, bool paired)
{
    size_t states = j->grid->states, band = j->grid->band;
    bool silent = j->grid->first_silent;
    return states == 2 && silent ? sweep(self, (step_shape){2, 1, true, paired}, true, j)
           : band == 1 && !paired
               ? sweep(self, (step_shape){states, 1, silent, paired}, false, j)
               : sweep(self, (step_shape){states, band, silent, paired}, false, j);
}

cgene_status KERNEL(cgene_sweep_ages)(const cgene_age_grid *grid, const cgene_radau *rule,
                                      const double *decays, cgene_columns_by_count *law,
                                      cgene_monitor *monitor)
{
    size_t states = grid->states;
    bool paired = grid->counted.kinds > 1;
    collocation self = {rule, cgene_allocate(states, sizeof *self.state),
                        .blocks =
                            cgene_allocate(states * (2 * grid->band + 1), sizeof *self.blocks)};
    job j = {grid, decays, law, .monitor = monitor};
    if (paired) {
        j.columns = cgene_allocate(law->counts, column_size(states));
        j.edges = cgene_allocate(law->counts, (states + 1) * sizeof *j.edges);
    }
    cgene_status status = CGENE_NO_MEMORY;
    if (self.state && self.blocks && (!paired || (j.columns && j.edges)))
        status = paired ? sweep_by_shape(&self, &j, true) : sweep_by_shape(&self, &j, false);
    cgene_release(j.columns);
    cgene_release(j.edges);
    cgene_release(self.state);
    cgene_release(self.blocks);
    return status;
}
