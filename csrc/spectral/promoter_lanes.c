#include "spectral/promoter.h"
#include "spectral/stages.h"

enum { MAX_SWEEPS = 40 };

/* The quieter state has real coefficients, so it is eliminated once for all four lanes. */
static void step_two_states(const cgene_stage_system *s)
{
    const double *k = s->gene->transcription;
    size_t loud = k[1] > k[0], quiet = !loud;
    double to_loud = s->h * s->gene->switching[quiet * 2 + loud];
    double to_quiet = s->h * s->gene->switching[loud * 2 + quiet];
    double lag[STAGES][STAGES], matrix[STAGES * STAGES];
    complexes diagonal[STAGES], gap[STAGES], *x = s->stages + loud * STAGES;
    KERNEL(cgene_stages_lag)(s->rule, to_loud, lag);
    for (int i = 0; i < STAGES; i++) {
        double pull = 0;
        for (int j = 0; j < STAGES; j++) {
            matrix[i * STAGES + j] = s->rule->slope[i][j] + to_quiet * lag[i][j];
            pull += lag[i][j];
        }
        diagonal[i] = z_scale(s->y[i], s->h * (k[quiet] - k[loud]));
        x[i] =
            z_add_scaled(z_scale(s->v[loud], s->rule->from_start[i]), s->v[quiet], to_quiet * pull);
    }
    KERNEL(cgene_stages_solve)(matrix, diagonal, x);
    for (int i = 0; i < STAGES; i++) gap[i] = z_sub(s->v[quiet], x[i]);
    for (int i = 0; i < STAGES; i++) {
        complexes sum = x[i];
        for (int j = 0; j < STAGES; j++) sum = z_add_scaled(sum, gap[j], lag[i][j]);
        s->stages[quiet * STAGES + i] = sum;
    }
}

/* ---- Any number of states: block elimination ---- */

static void invert(cgene_block *a)
{
    for (int k = 0; k < STAGES; k++) {
        complexes *pivot = a->entry[k], inverse = z_inverse(pivot[k]);
        pivot[k] = z_real(1);
        for (int j = 0; j < STAGES; j++) pivot[j] = z_mul(pivot[j], inverse);
        for (int i = 0; i < STAGES; i++) {
            if (i == k) continue;
            complexes *row = a->entry[i], factor = row[k];
            row[k] = z_real(0);
            for (int j = 0; j < STAGES; j++) row[j] = z_sub_product(row[j], factor, pivot[j]);
        }
    }
}

/* sum += a x, for x with STAGES rows and this many columns. */
ALWAYS_INLINE void add_product(complexes *restrict sum, const cgene_block *a, const complexes *x,
                               int columns)
{
    for (int i = 0; i < STAGES; i++)
        for (int j = 0; j < columns; j++) {
            complexes total = sum[i * columns + j];
            for (int k = 0; k < STAGES; k++)
                total = z_add_product(total, a->entry[i][k], x[k * columns + j]);
            sum[i * columns + j] = total;
        }
}

static complexes *entries(cgene_block *block) { return (complexes *)block; }

static cgene_block *link_block(const cgene_stage_system *s, size_t from, size_t to)
{
    int32_t index = s->links->block_of[from * s->links->states + to];
    return index < 0 ? NULL : s->blocks + index;
}

/* sum += link(from, to) x. A link that is still a plain rate needs no block product. */
ALWAYS_INLINE void add_through_link(const cgene_stage_system *s, size_t from, size_t to,
                                    complexes *sum, const complexes *x, int columns)
{
    size_t at = from * s->links->states + to;
    double rate = s->h * s->gene->switching[at];
    if (s->links->filled[at])
        add_product(sum, link_block(s, from, to), x, columns);
    else
        for (int i = 0; i < STAGES * columns; i++) sum[i] = z_add_scaled(sum[i], x[i], rate);
}

/* A state's own block leaves out the rates of leaving it. They come back as the sum of its links,
 * so nothing cancels however fast the switching. */
static void set_up(const cgene_stage_system *s, size_t state)
{
    size_t states = s->links->states;
    double births = s->h * (s->gene->transcription[state] - s->least_transcription);
    cgene_block *own = s->blocks + state;
    for (int i = 0; i < STAGES; i++) {
        for (int j = 0; j < STAGES; j++) own->entry[i][j] = z_real(s->rule->slope[i][j]);
        own->entry[i][i] = z_add_scaled(own->entry[i][i], s->y[i], -births);
        s->stages[state * STAGES + i] = z_scale(s->v[state], s->rule->from_start[i]);
    }
    for (size_t to = 0; to < states; to++) {
        if (!s->links->filled[state * states + to]) continue;
        cgene_block *link = memset(link_block(s, state, to), 0, sizeof *link);
        for (int i = 0; i < STAGES; i++)
            link->entry[i][i] = z_real(s->h * s->gene->switching[state * states + to]);
    }
}

/* Writes `state` in terms of the lower states: its stages become the constant, and its links to
 * them the coefficients. */
static void isolate(const cgene_stage_system *s, size_t state)
{
    size_t states = s->links->states;
    cgene_block *own = s->blocks + state, *inverse = s->blocks + states, *before = inverse + 1;
    *inverse = *own;
    for (size_t to = 0; to < state; to++) {
        cgene_block *link = link_block(s, state, to);
        double rate = s->h * s->gene->switching[state * states + to];
        if (s->links->filled[state * states + to])
            for (int i = 0; i < STAGES * STAGES; i++)
                entries(inverse)[i] = z_add(entries(inverse)[i], entries(link)[i]);
        else if (link)
            for (int i = 0; i < STAGES; i++) inverse->entry[i][i].re += rate;
    }
    invert(inverse);
    complexes b[STAGES], *x = s->stages + state * STAGES;
    memcpy(b, x, sizeof b);
    add_product(memset(x, 0, sizeof b), inverse, b, 1);
    for (size_t to = 0; to <= state && state > 0; to++) {
        cgene_block *block = to == state ? own : link_block(s, state, to);
        if (to == state || s->links->filled[state * states + to]) {
            *before = *block;
            add_product(memset(block, 0, sizeof *block), inverse, entries(before), STAGES);
        } else if (block) {
            double rate = s->h * s->gene->switching[state * states + to];
            for (int i = 0; i < STAGES * STAGES; i++)
                entries(block)[i] = z_scale(entries(inverse)[i], rate);
        }
    }
}

static void substitute(const cgene_stage_system *s, size_t state, size_t from)
{
    add_through_link(s, from, state, s->stages + from * STAGES, s->stages + state * STAGES, 1);
    add_through_link(s, from, state, entries(s->blocks + from), entries(s->blocks + state), STAGES);
    for (size_t to = 0; to < state; to++) {
        cgene_block *onward = link_block(s, state, to);
        if (onward && to != from)
            add_through_link(s, from, state, entries(link_block(s, from, to)), entries(onward),
                             STAGES);
    }
}

static void step_many_states(const cgene_stage_system *s)
{
    size_t states = s->links->states;
    for (size_t state = 0; state < states; state++) set_up(s, state);
    for (size_t state = states; state-- > 0;) {
        isolate(s, state);
        for (size_t from = 0; from < state; from++)
            if (link_block(s, from, state)) substitute(s, state, from);
    }
    for (size_t state = 1; state < states; state++)
        for (size_t to = 0; to < state; to++) {
            const cgene_block *link = link_block(s, state, to);
            if (link) add_product(s->stages + state * STAGES, link, s->stages + to * STAGES, 1);
        }
}

/* ---- A step that is not stiff: Gauss-Seidel sweeps over the states ---- */

static void sweep(const cgene_stage_system *s, size_t state)
{
    size_t states = s->gene->states;
    const double *rates = s->gene->switching + state * states;
    double births = s->h * (s->gene->transcription[state] - s->least_transcription);
    complexes *x = s->stages + state * STAGES, change[STAGES];
    for (int i = 0; i < STAGES; i++)
        change[i] = births ? z_mul(z_scale(s->y[i], births), x[i]) : z_real(0);
    for (size_t to = 0; to < states; to++) {
        if (rates[to] == 0) continue;
        for (int i = 0; i < STAGES; i++)
            change[i] =
                z_add_scaled(change[i], z_sub(s->stages[to * STAGES + i], x[i]), s->h * rates[to]);
    }
    for (int first = 0; first < STAGES; first += 4) { /* four sums at a time fill the pipeline */
        complexes sum[4] = {s->v[state], s->v[state], s->v[state], s->v[state]};
        for (int j = 0; j < STAGES; j++)
            for (int i = 0; i < 4; i++)
                sum[i] = z_add_scaled(sum[i], change[j], s->rule->integral[first + i][j]);
        for (int i = 0; i < 4; i++) x[first + i] = sum[i];
    }
}

/* Each sweep adds a term of a series like that of exp(h rate). Zero if that is too many. */
static int sweeps_needed(const cgene_stage_system *s)
{
    lanes size = z_norm(s->y[0]);
    for (int i = 1; i < STAGES; i++) size = lanes_max(size, z_norm(s->y[i]));
    double growth =
        s->h * (s->fastest_switching + s->spread_of_transcription * sqrt(lanes_largest(size)));
    double term = growth;
    for (int sweeps = 1;
         sweeps <= MAX_SWEEPS && sweeps * s->links->sweep_nanoseconds < s->links->solve_nanoseconds;
         sweeps++)
        if ((term *= growth / (sweeps < STAGES ? sweeps + 1 : STAGES)) < s->precision)
            return sweeps;
    return 0;
}

double KERNEL(cgene_promoter_step)(const cgene_stage_system *s)
{
    size_t states = s->gene->states;
    int sweeps = sweeps_needed(s);
    if (sweeps || states == 1) {
        for (size_t i = 0; i < states * STAGES; i++) s->stages[i] = s->v[i / STAGES];
        for (int round = 0; round < sweeps; round++)
            for (size_t state = states; state-- > 0;) sweep(s, state);
        return sweeps * s->links->sweep_nanoseconds;
    }
    (states == 2 ? step_two_states : step_many_states)(s);
    return s->links->solve_nanoseconds;
}
