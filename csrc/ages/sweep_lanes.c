/* The lanes hold four steps in a row. Each runs one count behind the step before it, whose result
 * it then has at hand. */
#include "ages/collocation.h"
#include "ages/sweep.h"
#include "core/memory.h"

/* Sets one lane to part `part` of a stretch, counted from its newer end. A null stretch is a step
 * of no length. `rates` has room for a row of them at each node. */
ALWAYS_INLINE void load_step(collocation *self, step_shape shape, int lane,
                             const cgene_stretch *stretch, size_t part, size_t division)
{
    size_t states = shape.states;
    const cgene_piece *piece = stretch->piece;
    double h = part < division ? stretch->width / (double)division : 0;
    double age[STAGES], counted[STAGES], top = cgene_top_transcription(&piece->gene) * h;
    for (int s = 0; s < STAGES; s++) {
        age[s] = stretch->age + h * ((double)part + (1 - self->rule->node[s]));
        counted[s] = cgene_decay_since(stretch, age[s]);
    }
    /* The unit brings the births near 1, however few are counted. */
    double decay = fmin(counted[STAGES - 1], 1e15), whole = floor(decay / LOG_OF_2),
           size = top > 1e-300 ? logb(top) : 0;
    self->birth_twos[lane] = top > 0 ? size - whole : NO_TWOS;
    for (int s = 0; s < STAGES; s += LANES)
        lanes_store(counted + s,
                    lanes_exp(whole * LN2_HIGH - lanes_load(counted + s) + whole * LN2_LOW) *
                        (h * exp2(-size)));
    for (size_t i = 0; i < states; i++) {
        for (int s = 0; s < STAGES; s++)
            self->state[i].births.at[s][lane] = piece->gene.transcription[i] * counted[s];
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
            double rate = cgene_trend_at(trend, cgene_place_in_piece(stretch, age[s]));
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
        solve_count(self, shape, shifted_in(in[states], twos));
        if (n + 1 >= counts) law->lost += outflow(self, shape, n + 1 - counts);
        twos = normalise_edges(self, shape);
        if (n < LANES - 1) continue;
        double *out = law->values + (n - (LANES - 1)) * (states + 1);
        for (size_t i = 0; i < states; i++) out[i] = self->state[i].edge[LANES - 1];
        out[states] = twos[LANES - 1];
    }
}

ALWAYS_INLINE cgene_status sweep(collocation *self, step_shape shape, const cgene_age_grid *grid,
                                 size_t division, cgene_columns_by_count *law,
                                 cgene_monitor *monitor)
{
    size_t steps = grid->count * division;
    double cost =
        LANES * cgene_sweep_cost(grid, (double)division, (double)law->counts) / (double)(steps + 2);
    for (size_t left = steps; left;) {
        for (int lane = 0; lane < LANES; lane++) {
            size_t part = left ? --left % division : division;
            load_step(self, shape, lane, grid->stretch + left / division, part, division);
        }
        factorise(self, shape);
        sweep_counts(self, shape, law);
        if (cgene_interrupted(monitor, cost, 1 - (double)left / (double)steps))
            return CGENE_INTERRUPTED;
    }
    return CGENE_OK;
}

cgene_status KERNEL(cgene_sweep_ages)(const cgene_age_grid *grid, const cgene_radau *rule,
                                      size_t division, cgene_columns_by_count *law,
                                      cgene_monitor *monitor)
{
    step_shape shape = {grid->states, grid->band, grid->first_silent};
    collocation self = {
        rule, cgene_allocate(shape.states, sizeof *self.state),
        .blocks = cgene_allocate(shape.states * (2 * shape.band + 1), sizeof *self.blocks)};
    cgene_status status = CGENE_NO_MEMORY;
    if (self.state && self.blocks)
        status = shape.states == 2 && shape.first_silent
                     ? sweep(&self, (step_shape){2, 1, true}, grid, division, law, monitor)
                 : shape.band == 1 ? sweep(&self, (step_shape){shape.states, 1, shape.first_silent},
                                           grid, division, law, monitor)
                                   : sweep(&self, shape, grid, division, law, monitor);
    cgene_release(self.state);
    cgene_release(self.blocks);
    return status;
}
