/* One step of the method of ages, for four unrelated steps at once. See docs/ages.md.
 *
 * With X_i the values of P(state i, count n) at the eight nodes, and Y_i those of count n - 1,
 *
 *     slope X_i - from_start P_i = h sum_j (q_ji X_j - q_ij X_i) + h k_i a (Y_i - X_i).
 *
 * A table of two counts has the term h k_i b (Z_i - X_i) too, where Z is in the row above.
 * The matrix is the same for every count, so it is factorised once. It is a band of 8 x 8 blocks,
 * and each pivot is taken from its column's sum, so that fast switching cancels nothing. */
#ifndef CGENE_COLLOCATION_H
#define CGENE_COLLOCATION_H

#include "core/radau.h"
#include "core/wide_lanes.h"

typedef struct stage_lanes {
    lanes at[STAGES];
} stage_lanes;

typedef struct block_lanes {
    stage_lanes row[STAGES];
} block_lanes;

/* Passed by value, so that a caller's constants unroll the loops. */
typedef struct step_shape {
    size_t states;
    size_t band;       /* no switch joins states that are further apart */
    bool first_silent; /* state 0 never transcribes, so its nodes are not needed */
    bool paired;       /* there are two counts */
} step_shape;

typedef struct state_lanes {
    stage_lanes births, row_births; /* h k a and h k b, in units of their own */
    stage_lanes value;              /* X, in units of 2^twos */
    lanes edge; /* the count's probability at the start of the step, and then at its end */
    block_lanes column_sum;
} state_lanes;

typedef struct collocation {
    const cgene_radau *rule;
    state_lanes *state;
    block_lanes *blocks;        /* states x (2 band + 1) */
    stage_lanes first_response; /* of state 0 to its own edge */
    lanes birth_twos, row_birth_twos, twos;
} collocation;

/* What a column of a table of two counts keeps of its latest row. Followed by X for each state. */
typedef struct column_lanes {
    lanes twos, size_twos; /* the unit of X, and the exponent of its size */
    stage_lanes value[];
} column_lanes;

ALWAYS_INLINE size_t column_size(size_t states)
{
    return sizeof(column_lanes) + states * sizeof(stage_lanes);
}

ALWAYS_INLINE column_lanes *column_at(void *columns, size_t states, size_t index)
{
    return (column_lanes *)((char *)columns + index * column_size(states));
}

/* The exponent of a count that is impossible. */
#define NO_TWOS (-1e300)

/* The exponent of `size` x 2^twos. */
ALWAYS_INLINE lanes unit_for(lanes size, lanes twos)
{
    return lanes_select(lanes_less(lanes_all(0), size), twos + exponent_of(size),
                        lanes_all(NO_TWOS));
}

/* Before factorising, the block (to, from) holds h q in its first row. A block on the edge of the
 * band gets no fill, and stays a diagonal held in that row. */
ALWAYS_INLINE block_lanes *block_at(const collocation *self, step_shape shape, size_t to,
                                    size_t from)
{
    return self->blocks + 2 * shape.band * to + shape.band + from;
}

ALWAYS_INLINE size_t band_start(step_shape shape, size_t i)
{
    return i > shape.band ? i - shape.band : 0;
}

ALWAYS_INLINE size_t band_end(step_shape shape, size_t i)
{
    return i + shape.band < shape.states ? i + shape.band + 1 : shape.states;
}

/* Gauss-Jordan elimination. Radau's matrix plus a positive diagonal needs no pivoting. */
static inline void invert_block(block_lanes *a)
{
    for (int k = 0; k < STAGES; k++) {
        lanes inverse = 1 / a->row[k].at[k], pivot[STAGES];
        a->row[k].at[k] = lanes_all(1);
        for (int j = 0; j < STAGES; j++) a->row[k].at[j] = pivot[j] = a->row[k].at[j] * inverse;
        for (int i = 0; i < STAGES; i++) {
            if (i == k) continue;
            lanes *row = a->row[i].at, factor = -row[k];
            row[k] = lanes_all(0);
            for (int j = 0; j < STAGES; j++) row[j] = lanes_fma(factor, pivot[j], row[j]);
        }
    }
}

/* sum += a b */
static inline void add_block_product(block_lanes *restrict sum, const block_lanes *a,
                                     const block_lanes *b)
{
    for (int i = 0; i < STAGES; i++) {
        lanes row[STAGES];
        for (int j = 0; j < STAGES; j++) row[j] = sum->row[i].at[j];
        for (int k = 0; k < STAGES; k++)
            for (int j = 0; j < STAGES; j++)
                row[j] = lanes_fma(a->row[i].at[k], b->row[k].at[j], row[j]);
        for (int j = 0; j < STAGES; j++) sum->row[i].at[j] = row[j];
    }
}

/* sum += a x */
ALWAYS_INLINE void add_applied(lanes *sum, const block_lanes *a, const lanes *x)
{
#pragma GCC unroll 8
    for (int j = 0; j < STAGES; j++)
#pragma GCC unroll 8
        for (int i = 0; i < STAGES; i++) sum[i] = lanes_fma(a->row[i].at[j], x[j], sum[i]);
}

ALWAYS_INLINE void spread_diagonal(block_lanes *a)
{
    stage_lanes diagonal = a->row[0];
    memset(a, 0, sizeof *a);
    for (int s = 0; s < STAGES; s++) a->row[s].at[s] = diagonal.at[s];
}

/* Turns block (p, p) into the inverse of the pivot, and the blocks right of it into that times
 * themselves. */
ALWAYS_INLINE void eliminate(collocation *self, step_shape shape, size_t p)
{
    block_lanes *pivot = block_at(self, shape, p, p);
    size_t end = band_end(shape, p), edge = p + shape.band;
    *pivot = self->state[p].column_sum;
    for (size_t i = p + 1; i < end; i++) {
        const block_lanes *lower = block_at(self, shape, i, p);
        for (int s = 0; s < STAGES; s++)
            if (i == edge)
                pivot->row[s].at[s] += lower->row[0].at[s];
            else
                for (int r = 0; r < STAGES; r++) pivot->row[s].at[r] += lower->row[s].at[r];
    }
    invert_block(pivot);
    for (size_t j = p + 1; j < end; j++) {
        block_lanes *upper = block_at(self, shape, p, j);
        if (j == edge) {
            stage_lanes diagonal = upper->row[0];
            for (int s = 0; s < STAGES; s++)
                for (int r = 0; r < STAGES; r++)
                    upper->row[s].at[r] = pivot->row[s].at[r] * diagonal.at[r];
        } else {
            block_lanes product = {0};
            add_block_product(&product, pivot, upper);
            *upper = product;
        }
        add_block_product(&self->state[j].column_sum, &self->state[p].column_sum, upper);
        for (size_t i = p + 1; i < end; i++) {
            if (i == j) continue;
            block_lanes *lower = block_at(self, shape, i, p), *fill = block_at(self, shape, i, j);
            if (i != edge) add_block_product(fill, lower, upper);
            for (int s = 0; i == edge && s < STAGES; s++)
                for (int r = 0; r < STAGES; r++)
                    fill->row[s].at[r] =
                        lanes_fma(lower->row[0].at[s], upper->row[s].at[r], fill->row[s].at[r]);
        }
    }
}

/* The caller has set the births, their units, and the first rows of the blocks. */
ALWAYS_INLINE void factorise(collocation *self, step_shape shape)
{
    lanes unit = two_to(self->birth_twos);
    for (size_t i = 0; i < shape.states; i++) {
        state_lanes *state = self->state + i;
        for (int s = 0; s < STAGES; s++) {
            for (int r = 0; r < STAGES; r++)
                state->column_sum.row[s].at[r] = lanes_all(self->rule->slope[s][r]);
            state->column_sum.row[s].at[s] += state->births.at[s] * unit;
            if (shape.paired)
                state->column_sum.row[s].at[s] +=
                    state->row_births.at[s] * two_to(self->row_birth_twos);
        }
        for (size_t j = band_start(shape, i); j < band_end(shape, i); j++)
            if (j != i && j + shape.band != i && i + shape.band != j)
                spread_diagonal(block_at(self, shape, i, j));
    }
    for (size_t p = 0; p < shape.states; p++) eliminate(self, shape, p);
    lanes from_start[STAGES];
    for (int s = 0; s < STAGES; s++)
        from_start[s] = lanes_all(self->rule->from_start[s]),
        self->first_response.at[s] = lanes_all(0);
    add_applied(self->first_response.at, block_at(self, shape, 0, 0), from_start);
}

/* Makes the next count the first. */
ALWAYS_INLINE void rewind_counts(collocation *self, step_shape shape)
{
    for (size_t i = 0; i < shape.states; i++) memset(&self->state[i].value, 0, sizeof(stage_lanes));
    self->twos = lanes_all(NO_TWOS);
}

/* Makes the next row the first. */
ALWAYS_INLINE void rewind_rows(void *columns, step_shape shape, size_t count)
{
    memset(columns, 0, count * column_size(shape.states));
    for (size_t m = 0; m < count; m++) {
        column_lanes *column = column_at(columns, shape.states, m);
        column->twos = column->size_twos = lanes_all(NO_TWOS);
    }
}

ALWAYS_INLINE lanes size_of_values(const collocation *self, step_shape shape)
{
    lanes size = lanes_all(0);
    for (size_t i = shape.first_silent; i < shape.states; i++)
        size +=
            lanes_abs(self->state[i].value.at[0]) + lanes_abs(self->state[i].value.at[STAGES - 1]);
    return size;
}

ALWAYS_INLINE lanes scale_between(lanes twos, lanes unit)
{
    return two_to(lanes_min(twos - unit, lanes_all(1023)));
}

/* Takes each state's `edge` through the step, for the count after the last one. The edges come in
 * units of 2^start_twos, and leave in units of 2^twos. If paired, `above` moves down to this row.
 */
ALWAYS_INLINE void solve_count(collocation *self, step_shape shape, lanes start_twos,
                               column_lanes *above)
{
    state_lanes *state = self->state;
    lanes below = self->twos + self->birth_twos, row_scale = lanes_all(0);
    self->twos = lanes_max(start_twos, unit_for(size_of_values(self, shape), below));
    if (shape.paired) {
        self->twos = lanes_max(self->twos, above->size_twos + self->row_birth_twos);
        row_scale = scale_between(above->twos + self->row_birth_twos, self->twos);
    }
    lanes start_scale = two_to(start_twos - self->twos),
          birth_scale = scale_between(below, self->twos);
    for (size_t i = 0; i < shape.states; i++) {
        lanes start = state[i].edge * start_scale, *value = state[i].value.at;
        if (shape.first_silent && i == 0) {
            for (int s = 0; s < STAGES; s++) value[s] = self->first_response.at[s] * start;
            continue;
        }
        lanes load[STAGES], sum[STAGES] = {0};
        for (int s = 0; s < STAGES; s++)
            load[s] = lanes_fma(state[i].births.at[s] * value[s], birth_scale,
                                start * self->rule->from_start[s]);
        for (int s = 0; shape.paired && s < STAGES; s++)
            load[s] =
                lanes_fma(state[i].row_births.at[s] * above->value[i].at[s], row_scale, load[s]);
        for (size_t j = band_start(shape, i); j < i; j++) {
            const block_lanes *lower = block_at(self, shape, i, j);
            if (j + shape.band != i) add_applied(load, lower, state[j].value.at);
            for (int s = 0; j + shape.band == i && s < STAGES; s++)
                load[s] = lanes_fma(lower->row[0].at[s], state[j].value.at[s], load[s]);
        }
        add_applied(sum, block_at(self, shape, i, i), load);
        for (int s = 0; s < STAGES; s++) value[s] = sum[s];
    }
    for (size_t i = shape.states; i-- > 0;) {
        lanes *value = state[i].value.at, sum[STAGES];
        for (int s = 0; s < STAGES; s++) sum[s] = value[s];
        bool only_end = shape.first_silent && i == 0;
        for (size_t j = i + 1; j < band_end(shape, i); j++) {
            const block_lanes *upper = block_at(self, shape, i, j);
            if (!only_end) add_applied(sum, upper, state[j].value.at);
            for (int s = 0; only_end && s < STAGES; s++)
                sum[STAGES - 1] =
                    lanes_fma(upper->row[STAGES - 1].at[s], state[j].value.at[s], sum[STAGES - 1]);
        }
        for (int s = 0; !only_end && s < STAGES; s++) value[s] = sum[s];
        for (int s = 0; shape.paired && !only_end && s < STAGES; s++)
            above->value[i].at[s] = sum[s];
        state[i].edge = sum[STAGES - 1];
    }
    if (shape.paired)
        above->twos = self->twos,
        above->size_twos = unit_for(size_of_values(self, shape), self->twos);
}

/* Brings the edges near 1 in total, and returns their unit. */
ALWAYS_INLINE lanes normalise_edges(collocation *self, step_shape shape)
{
    lanes size = lanes_all(0);
    for (size_t i = 0; i < shape.states; i++) size += lanes_abs(self->state[i].edge);
    lanes scale = two_to(-exponent_of(size));
    for (size_t i = 0; i < shape.states; i++) self->state[i].edge *= scale;
    return unit_for(size, self->twos);
}

#endif
