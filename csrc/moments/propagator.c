#include "moments/propagator.h"

#include <math.h>
#include <string.h>

#include "core/dispatch.h"
#include "core/memory.h"

/* E[1], E[n], ... over the cells in one state, for mRNA n, protein m and precursors u. */
enum { ONE, N, M, NN, NM, MM, U, UU, UN, UM, RAW };
/* A step holds at most a quarter of an event, so 17 terms reach rounding. A state that is K
 * switches away needs K more. */
enum { MAX_TERMS = CGENE_MAX_STATES + 40, AGEING_TERMS = 17 };
static const double RARE = 1e-100;            /* a product of a few such chances would underflow */
static const double NANOSECONDS_PER_PATH = 5; /* rough; for limits and Ctrl-C */

cgene_status cgene_propagator_init(cgene_propagator *self, size_t states)
{
    cgene_branch *memory = cgene_allocate(2 * states * states, sizeof *memory);
    *self = (cgene_propagator){.states = states, .memory = memory, .made = memory};
    if (!memory) return CGENE_NO_MEMORY;
    self->spare = memory + states * states;
    return CGENE_OK;
}

void cgene_propagator_free(cgene_propagator *self) { cgene_release(self->memory); }

/* Whether a rate that matters over `duration` could vanish from a step of `h`. */
static bool is_lost(double rate, double h, double duration)
{
    return rate * h < RARE && rate * duration > 1e20 * RARE;
}

/* How often to halve `duration` until it holds a quarter of an event; -1 if that underflows. */
static int halvings(const cgene_kinetics *gene, double duration)
{
    double fastest = cgene_top_event_rate(gene) + 2 * (gene->mrna_decay + gene->protein_decay);
    if (cgene_has_precursor(gene)) fastest += 2 * cgene_turnover(gene);
    if (fastest * duration <= 0.25) return 0;
    if (isinf(fastest) || isinf(duration)) return -1;
    int count = (int)ceil(log2(fastest) + log2(duration)) + 2;
    double h = ldexp(duration, -count);
    bool lost = is_lost(gene->translation, h, duration) || is_lost(gene->maturation, h, duration);
    for (size_t i = 0; i < gene->states * gene->states; i++)
        lost |= is_lost(gene->switching[i], h, duration);
    for (size_t j = 0; j < gene->states; j++) lost |= is_lost(gene->transcription[j], h, duration);
    return lost ? -1 : count;
}

/* A doubling costs as much as K steps, so the last few give way to repeated steps. */
static int spared_doublings(size_t states, int levels)
{
    int spared = 0;
    while (spared < levels && (size_t)2 << spared <= states) spared++;
    return spared;
}

double cgene_propagator_cost(const cgene_kinetics *gene, double duration)
{
    int levels = halvings(gene, duration);
    if (levels < 0) return INFINITY;
    double states = (double)gene->states;
    levels += 8 - spared_doublings(gene->states, levels);
    return levels * (50 + NANOSECONDS_PER_PATH * states * states * states);
}

ALWAYS_INLINE cgene_spread aged(const cgene_ageing *ageing, cgene_spread x, bool staged)
{
    cgene_spread one = ageing->mrna;
    double a = ageing->protein_left, left = one.mrna_mean, yield = one.protein_mean;
    double shared = a * x.covariance + yield * x.mrna_var;
    cgene_spread y = {
        .mrna_mean = left * x.mrna_mean,
        .mrna_var = left * left * x.mrna_var + one.mrna_var * x.mrna_mean,
        .protein_mean = a * x.protein_mean + yield * x.mrna_mean,
        .protein_var = a * (a * x.protein_var + yield * x.covariance) + yield * shared +
                       one.protein_var * x.mrna_mean,
        .covariance = left * shared + one.covariance * x.mrna_mean,
    };
    if (!staged) return y;
    /* A precursor leaves p precursors, q mRNA and r protein on average. `n` and `m` are the
     * covariances of the precursors before with what the other molecules leave. */
    one = ageing->precursor;
    double p = one.precursor_mean, q = one.mrna_mean, r = one.protein_mean;
    double n = left * x.with_mrna, m = yield * x.with_mrna + a * x.with_protein;
    double mean = x.precursor_mean, var = x.precursor_var;
    return cgene_spread_add(
        y, (cgene_spread){.mrna_mean = q * mean,
                          .mrna_var = q * (q * var + 2 * n) + one.mrna_var * mean,
                          .protein_mean = r * mean,
                          .protein_var = r * (r * var + 2 * m) + one.protein_var * mean,
                          .covariance = q * (r * var + m) + r * n + one.covariance * mean,
                          .precursor_mean = p * mean,
                          .precursor_var = p * p * var + one.precursor_var * mean,
                          .with_mrna = p * (q * var + n) + one.with_mrna * mean,
                          .with_protein = p * (r * var + m) + one.with_protein * mean});
}

/* Of a count that is 1 with probability exp(-decay), or else 0. */
static void set_survivor(double decay, double *mean, double *variance)
{
    *mean = exp(-decay);
    *variance = *mean * (decay < 0.5 ? -expm1(-decay) : 1 - *mean);
}

/* Squaring would double the rounding error of these at each level. */
static void set_survival(cgene_ageing *ageing, const cgene_kinetics *gene, double h)
{
    ageing->protein_left = exp(-gene->protein_decay * h);
    set_survivor(gene->mrna_decay * h, &ageing->mrna.mrna_mean, &ageing->mrna.mrna_var);
    if (cgene_has_precursor(gene))
        set_survivor(cgene_turnover(gene) * h, &ageing->precursor.precursor_mean,
                     &ageing->precursor.precursor_var);
}

/* The Taylor series of the moment equations of one molecule, which are `term` at first. */
ALWAYS_INLINE cgene_spread short_life(const cgene_kinetics *gene, double h, cgene_spread term,
                                      bool staged)
{
    double rho = gene->mrna_decay * h, a = gene->protein_decay * h, b = gene->translation * h;
    cgene_spread sum = term;
    for (int order = 1; order <= AGEING_TERMS; order++) {
        double share = 1.0 / order;
        cgene_spread x = term;
        term = (cgene_spread){
            .mrna_mean = -share * rho * x.mrna_mean,
            .mrna_var = share * rho * (x.mrna_mean - 2 * x.mrna_var),
            .protein_mean = share * (b * x.mrna_mean - a * x.protein_mean),
            .protein_var = 2 * share * (b * x.covariance - a * x.protein_var),
            .covariance = share * (b * x.mrna_var - (rho + a) * x.covariance),
        };
        if (staged) {
            double beta = share * gene->maturation * h, turnover = share * cgene_turnover(gene) * h;
            term.mrna_mean += beta * x.precursor_mean;
            term.mrna_var += beta * (x.precursor_mean + 2 * x.with_mrna);
            term.covariance += beta * x.with_protein;
            term.precursor_mean = -turnover * x.precursor_mean;
            term.precursor_var = turnover * (x.precursor_mean - 2 * x.precursor_var);
            term.with_mrna = beta * (x.precursor_var - x.precursor_mean) -
                             (turnover + share * rho) * x.with_mrna;
            term.with_protein = share * b * x.with_mrna - (turnover + share * a) * x.with_protein;
        }
        sum = cgene_spread_add(sum, term);
    }
    return sum;
}

static cgene_ageing short_ageing(const cgene_kinetics *gene, double h)
{
    cgene_ageing ageing = {.mrna = short_life(gene, h, (cgene_spread){.mrna_mean = 1}, false)};
    if (cgene_has_precursor(gene))
        ageing.precursor = short_life(gene, h, (cgene_spread){.precursor_mean = 1}, true);
    set_survival(&ageing, gene, h);
    return ageing;
}

/* `change` = h times the derivative of the raw moments `x`. */
ALWAYS_INLINE void raw_change(const cgene_kinetics *gene, double h, double (*x)[RAW],
                              double (*change)[RAW], bool staged)
{
    size_t states = gene->states;
    const int used = staged ? RAW : U;
    double rho = gene->mrna_decay * h, a = gene->protein_decay * h, b = gene->translation * h;
    for (size_t j = 0; j < states; j++) {
        /* mRNA arrives at this rate from the promoter, or for each precursor. */
        double k = gene->transcription[j] * h, *y = x[j], rate = staged ? gene->maturation * h : k;
        double from = y[staged ? U : ONE], from_n = y[staged ? UN : N], from_m = y[staged ? UM : M];
        change[j][ONE] = 0;
        change[j][N] = rate * from - rho * y[N];
        change[j][M] = b * y[N] - a * y[M];
        change[j][NN] = rate * (2 * from_n + from) + rho * (y[N] - 2 * y[NN]);
        change[j][NM] = rate * from_m + b * y[NN] - (rho + a) * y[NM];
        change[j][MM] = 2 * (b * y[NM] - a * y[MM]);
        if (!staged) continue;
        double turnover = cgene_turnover(gene) * h;
        change[j][U] = k * y[ONE] - turnover * y[U];
        change[j][UU] = k * (2 * y[U] + y[ONE]) + turnover * (y[U] - 2 * y[UU]);
        change[j][UN] = k * y[N] + rate * (y[UU] - y[U]) - (turnover + rho) * y[UN];
        change[j][UM] = k * y[M] + b * y[UN] - (turnover + a) * y[UM];
    }
    for (size_t from = 0; from < states; from++) {
        bool reached = false;
        for (int r = 0; r < used; r++) reached |= x[from][r] != 0;
        for (size_t to = 0; reached && to < states; to++) {
            double chance = gene->switching[from * states + to] * h;
            for (int r = 0; chance > 0 && r < used; r++) {
                change[to][r] += chance * x[from][r];
                change[from][r] -= chance * x[from][r];
            }
        }
    }
}

static cgene_branch centred(const double *raw)
{
    if (!(raw[ONE] > 0)) return (cgene_branch){0};
    double p = raw[ONE], n = raw[N] / p, m = raw[M] / p, u = raw[U] / p;
    return (cgene_branch){p,
                          {n, raw[NN] / p - n * n, m, raw[MM] / p - m * m, raw[NM] / p - n * m, u,
                           raw[UU] / p - u * u, raw[UN] / p - u * n, raw[UM] / p - u * m}};
}

/* A Taylor series. Few cells make any mRNA in so short a time, so centring cancels nothing. */
ALWAYS_INLINE void short_branches(const cgene_kinetics *gene, double h, size_t start,
                                  cgene_branch *branches, bool staged)
{
    double sum[CGENE_MAX_STATES][RAW], terms[2][CGENE_MAX_STATES][RAW];
    memset(sum, 0, gene->states * sizeof *sum);
    sum[start][ONE] = 1;
    memcpy(terms[0], sum, gene->states * sizeof *sum);
    for (int order = 1, moving = 1; moving && order < MAX_TERMS; order++) {
        double(*term)[RAW] = terms[order % 2];
        raw_change(gene, h / order, terms[1 - order % 2], term, staged);
        moving = 0;
        for (size_t j = 0; j < gene->states; j++)
            for (int r = 0; r < (staged ? RAW : U); r++) {
                sum[j][r] += term[j][r];
                moving |= fabs(term[j][r]) > 1e-15 * sum[j][r];
            }
    }
    for (size_t j = 0; j < gene->states; j++) branches[j] = centred(sum[j]);
}

ALWAYS_INLINE cgene_branch merge(size_t count, const cgene_branch *branches, bool staged)
{
    double total = 0, n = 0, m = 0, u = 0;
    size_t likeliest = 0;
    for (size_t i = 0; i < count; i++) {
        total += branches[i].probability;
        if (branches[i].probability > branches[likeliest].probability) likeliest = i;
    }
    if (total == 0) return (cgene_branch){0};
    /* Measured from one branch, equal means have a spread of exactly zero. */
    cgene_spread origin = branches[likeliest].given, mixed = {0};
    for (size_t i = 0; i < count; i++) {
        double weight = branches[i].probability / total;
        n += weight * (branches[i].given.mrna_mean - origin.mrna_mean);
        m += weight * (branches[i].given.protein_mean - origin.protein_mean);
        if (staged) u += weight * (branches[i].given.precursor_mean - origin.precursor_mean);
    }
    for (size_t i = 0; i < count; i++) {
        cgene_spread x = branches[i].given;
        double weight = branches[i].probability / total;
        double dn = x.mrna_mean - origin.mrna_mean - n;
        double dm = x.protein_mean - origin.protein_mean - m;
        mixed.mrna_var += weight * x.mrna_var + weight * dn * dn;
        mixed.protein_var += weight * x.protein_var + weight * dm * dm;
        mixed.covariance += weight * x.covariance + weight * dn * dm;
        if (!staged) continue;
        double du = x.precursor_mean - origin.precursor_mean - u;
        mixed.precursor_var += weight * x.precursor_var + weight * du * du;
        mixed.with_mrna += weight * x.with_mrna + weight * du * dn;
        mixed.with_protein += weight * x.with_protein + weight * du * dm;
    }
    mixed.mrna_mean = origin.mrna_mean + n;
    mixed.protein_mean = origin.protein_mean + m;
    mixed.precursor_mean = origin.precursor_mean + u;
    return (cgene_branch){total, mixed};
}

cgene_branch cgene_branches_merge(size_t count, const cgene_branch *branches)
{
    return merge(count, branches, true);
}

/* `after`, which may be `before`, is `before` one interval later. */
ALWAYS_INLINE void step(const cgene_propagator *self, const cgene_branch *before,
                        cgene_branch *after, bool staged)
{
    size_t states = self->states;
    cgene_branch older[CGENE_MAX_STATES], paths[CGENE_MAX_STATES];
    double total = 0;
    for (size_t i = 0; i < states; i++)
        older[i] =
            (cgene_branch){before[i].probability, aged(&self->ageing, before[i].given, staged)};
    for (size_t j = 0; j < states; j++) {
        size_t count = 0;
        for (size_t i = 0; i < states; i++) {
            const cgene_branch *made = &self->made[i * states + j];
            paths[count].probability = older[i].probability * made->probability;
            paths[count].given = cgene_spread_add(older[i].given, made->given);
            count += paths[count].probability > 0;
        }
        after[j] = merge(count, paths, staged);
        total += after[j].probability;
    }
    /* Otherwise each doubling would double the rounding error of the total. */
    for (size_t j = 0; j < states; j++) after[j].probability /= total;
}

ALWAYS_INLINE cgene_status prepare(cgene_propagator *self, const cgene_kinetics *gene,
                                   double duration, cgene_monitor *monitor, double done,
                                   bool staged)
{
    size_t states = self->states;
    int levels = halvings(gene, duration);
    if (levels < 0) return CGENE_LIMIT;
    int spared = spared_doublings(states, levels);
    double h = ldexp(duration, -levels), row_cost = NANOSECONDS_PER_PATH * states * states;
    self->ageing = short_ageing(gene, h);
    for (size_t i = 0; i < states; i++) {
        short_branches(gene, h, i, self->made + i * states, staged);
        if (cgene_interrupted(monitor, 20 * row_cost, done)) return CGENE_INTERRUPTED;
    }
    for (int level = spared; level < levels; level++) {
        cgene_branch *doubled = self->spare;
        for (size_t i = 0; i < states; i++) {
            step(self, self->made + i * states, doubled + i * states, staged);
            if (cgene_interrupted(monitor, row_cost, done)) return CGENE_INTERRUPTED;
        }
        self->spare = self->made;
        self->made = doubled;
        if (staged) self->ageing.precursor = aged(&self->ageing, self->ageing.precursor, true);
        self->ageing.mrna = aged(&self->ageing, self->ageing.mrna, false);
        set_survival(&self->ageing, gene, h *= 2);
    }
    self->gene = *gene;
    self->duration = duration;
    self->repeats = (size_t)1 << spared;
    return CGENE_OK;
}

/* Where maturation is instant, the precursors of an earlier gene become mRNA. */
static void mature_at_once(cgene_spread *x)
{
    *x = (cgene_spread){x->mrna_mean + x->precursor_mean,
                        x->mrna_var + 2 * x->with_mrna + x->precursor_var, x->protein_mean,
                        x->protein_var, .covariance = x->covariance + x->with_protein};
}

ALWAYS_INLINE cgene_status propagate(cgene_propagator *self, const cgene_kinetics *gene,
                                     double duration, cgene_branch *branches, cgene_spread *old,
                                     cgene_monitor *monitor, double done, bool staged)
{
    if (duration != self->duration || memcmp(gene, &self->gene, sizeof *gene)) {
        cgene_status status = prepare(self, gene, duration, monitor, done, staged);
        if (status) return status;
    }
    for (size_t j = 0; !staged && j < self->states; j++) mature_at_once(&branches[j].given);
    for (size_t i = 0; i < self->repeats; i++) {
        step(self, branches, branches, staged);
        *old = aged(&self->ageing, *old, false); /* a start has no precursors */
    }
    double cost = NANOSECONDS_PER_PATH * self->repeats * self->states * self->states;
    return cgene_interrupted(monitor, 50 + cost, done) ? CGENE_INTERRUPTED : CGENE_OK;
}

/* The constant argument spares a gene without precursors their work. */
cgene_status cgene_propagate(cgene_propagator *self, const cgene_kinetics *gene, double duration,
                             cgene_branch *branches, cgene_spread *old, cgene_monitor *monitor,
                             double done)
{
    return cgene_has_precursor(gene)
               ? propagate(self, gene, duration, branches, old, monitor, done, true)
               : propagate(self, gene, duration, branches, old, monitor, done, false);
}
