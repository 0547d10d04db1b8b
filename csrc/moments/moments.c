#include "moments/moments.h"

#include <math.h>
#include <string.h>

#include "core/clock.h"
#include "core/delay.h"
#include "moments/propagator.h"

static const double MAX_NANOSECONDS = 6e10;
static const double LIFETIMES_TO_SETTLE = 64; /* 64^5 exp(-64) < 2^-53 */

typedef struct population {
    cgene_clock clock;
    cgene_spread old;     /* of the molecules from time 0 */
    double protein_decay; /* its integral since then */
    cgene_branch branches[CGENE_MAX_STATES];
} population;

typedef struct walk {
    const cgene_experiment *given;
    cgene_experiment undelayed;
    bool with_protein;
    bool costing; /* only add up the cost */
    double cost, total_cost;
    cgene_propagator propagator;
    cgene_monitor *monitor;
} walk;

static cgene_status spend(walk *self, population *cells, cgene_kinetics gene, double duration)
{
    if (!self->with_protein) gene.translation = gene.protein_decay = 0;
    cells->protein_decay += gene.protein_decay * duration;
    if (self->costing || self->monitor) self->cost += cgene_propagator_cost(&gene, duration);
    if (self->costing) return self->cost <= MAX_NANOSECONDS ? CGENE_OK : CGENE_LIMIT;
    return cgene_propagate(&self->propagator, &gene, duration, cells->branches, &cells->old,
                           self->monitor, self->cost / self->total_cost);
}

static void place(population *cells, size_t states, const double *occupancy, cgene_spread old)
{
    cells->old = old, cells->protein_decay = 0;
    for (size_t j = 0; j < states; j++)
        cells->branches[j] = (cgene_branch){.probability = occupancy[j]};
}

/* With the promoter already steady, molecules are steady after some tens of their lifetimes. */
static cgene_status settle(walk *self, population *cells, const cgene_kinetics *gene)
{
    double occupancy[CGENE_MAX_STATES], slowest = fmin(gene->mrna_decay, cgene_turnover(gene));
    if (self->with_protein && gene->translation > 0) slowest = fmin(slowest, gene->protein_decay);
    cgene_status status = cgene_steady_occupancy(gene, occupancy);
    if (status) return status;
    place(cells, gene->states, occupancy, (cgene_spread){0});
    return spend(self, cells, *gene, LIFETIMES_TO_SETTLE / slowest);
}

static cgene_status begin(walk *self, population *cells, cgene_spread start)
{
    const cgene_experiment *experiment = &self->undelayed;
    cells->clock = (cgene_clock){0};
    if (experiment->start.steady) return settle(self, cells, &experiment->start.rest);
    double occupancy[CGENE_MAX_STATES];
    for (size_t j = 0; j < experiment->states; j++)
        occupancy[j] = cgene_start_share(&experiment->start, j);
    place(cells, experiment->states, occupancy, start);
    return CGENE_OK;
}

static cgene_status advance(walk *self, population *cells, double end)
{
    const cgene_experiment *experiment = &self->undelayed;
    const cgene_kinetics *gene = cgene_final_gene(experiment);
    if (isinf(end)) return settle(self, cells, gene);
    cgene_status status = CGENE_OK;
    double duration;
    while (!status && cgene_clock_advance(&cells->clock, experiment, end, &gene, &duration))
        status = spend(self, cells, *gene, duration);
    return status;
}

static cgene_status summarise(const population *cells, size_t states, cgene_spread *x)
{
    *x = cgene_spread_add(cells->old, cgene_branches_merge(states, cells->branches).given);
    bool finite = isfinite(x->mrna_mean) && isfinite(x->mrna_var) && isfinite(x->protein_mean) &&
                  isfinite(x->protein_var) && isfinite(x->covariance) && isfinite(x->precursor_var);
    return finite ? CGENE_OK : CGENE_LIMIT;
}

/* What whole molecules add to the protein's variance: those made since the start are a Poisson
 * number given the mRNA's path, and the `initial` ones survive at random. */
static double counting_noise(const population *cells, double initial, double mean)
{
    double left = initial * exp(-cells->protein_decay);
    return fmax(mean - left, 0) - left * expm1(-cells->protein_decay);
}

/* The nascent transcripts are the births of the last delay. `cells` has the promoter of a delay
 * before `t`, and `now` gets that of `t`, with those births as its mRNA. */
static cgene_status catch_up(walk *self, const population *cells, double t, population *now)
{
    cgene_experiment view = *self->given;
    double occupancy[CGENE_MAX_STATES], left = view.piece->gene.delay;
    if (isinf(t)) t = 0, view.start = cgene_start_at_rest(cgene_final_gene(&view));
    for (size_t j = 0; j < view.states; j++) occupancy[j] = cells->branches[j].probability;
    place(now, view.states, occupancy, (cgene_spread){0});
    cgene_past past = cgene_past_of(&view, t);
    size_t oldest = 0;
    while (oldest + 1 < past.spans && cgene_past_span(&past, oldest).duration < left)
        left -= cgene_past_span(&past, oldest++).duration;
    cgene_status status = CGENE_OK;
    for (size_t age = oldest + 1; !status && age-- > 0; left = INFINITY) {
        cgene_span span = cgene_past_span(&past, age);
        cgene_kinetics births = cgene_unset_kinetics(view.states);
        births.switching = span.gene->switching, births.transcription = span.gene->transcription;
        births.mrna_decay = 0;
        if (span.duration > 0) status = spend(self, now, births, fmin(left, span.duration));
    }
    return status;
}

static void end_costing(walk *self)
{
    self->costing = false;
    self->total_cost = self->cost;
    self->cost = 0;
}

static cgene_status finish(walk *self, cgene_status status)
{
    cgene_propagator_free(&self->propagator);
    cgene_without_delay_free(self->given, &self->undelayed);
    if (status != CGENE_LIMIT) return status;
    return cgene_refuse(self->monitor, status,
                        "the moments are out of reach: they overflow, the rates span 100 decades, "
                        "or the work would take minutes; use other units, fewer times or fewer "
                        "promoter states");
}

static cgene_status record_moments(walk *self, cgene_spread start, size_t count,
                                   const double *times, cgene_summary *moments,
                                   cgene_stage_summary *stages, double *occupancy)
{
    const cgene_kinetics *gene = &self->given->piece->gene;
    size_t states = gene->states;
    bool delayed = gene->delay > 0 && (stages || occupancy);
    population cells, now;
    cgene_status status = isinf(times[0]) ? CGENE_OK : begin(self, &cells, start);
    for (size_t i = 0; !status && i < count; i++) {
        status = advance(self, &cells, times[i]);
        if (!status && delayed) status = catch_up(self, &cells, times[i], &now);
        if (status || self->costing) continue;
        cgene_spread x, nascent = {0};
        status = summarise(&cells, states, &x);
        if (!status && delayed) status = summarise(&now, states, &nascent);
        if (gene->discrete_protein)
            x.protein_var +=
                counting_noise(&cells, isinf(times[i]) ? 0 : start.protein_mean, x.protein_mean);
        moments[i] =
            (cgene_summary){x.mrna_mean, x.mrna_var, x.protein_mean, x.protein_var, x.covariance};
        if (stages)
            stages[i] = (cgene_stage_summary){nascent.mrna_mean, nascent.mrna_var, x.precursor_mean,
                                              x.precursor_var};
        for (size_t j = 0; occupancy && j < states; j++)
            *occupancy++ = (delayed ? &now : &cells)->branches[j].probability;
    }
    return status;
}

/* The caller finishes the walk whatever the status. */
static cgene_status begin_walk(walk *self, const cgene_experiment *experiment, bool with_protein,
                               cgene_monitor *monitor)
{
    *self = (walk){experiment, .with_protein = with_protein, .costing = true, .monitor = monitor};
    cgene_status status = cgene_without_delay(experiment, &self->undelayed);
    return status ? status : cgene_propagator_init(&self->propagator, experiment->states);
}

static cgene_spread spread_of(cgene_summary x)
{
    return (cgene_spread){x.mrna_mean, x.mrna_var, x.protein_mean, x.protein_var,
                          .covariance = x.covariance};
}

cgene_status cgene_moments_at(const cgene_experiment *experiment, bool with_protein, size_t count,
                              const double *times, cgene_summary *moments,
                              cgene_stage_summary *stages, double *occupancy,
                              cgene_monitor *monitor)
{
    if (!count) return CGENE_OK;
    cgene_summary start = {0};
    cgene_start_mrna_moments(&experiment->start, &start);
    if (with_protein && isfinite(times[0]) &&
        cgene_start_protein_moments(&experiment->start, &start))
        return CGENE_INTERRUPTED;
    if (!cgene_is_amount(start.protein_mean) || !cgene_is_amount(start.protein_var))
        return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                            "the initial protein must have a finite mean and variance");
    walk self;
    cgene_spread first = spread_of(start);
    cgene_status status = begin_walk(&self, experiment, with_protein, monitor);
    if (!status) status = record_moments(&self, first, count, times, moments, stages, occupancy);
    end_costing(&self);
    if (!status) status = record_moments(&self, first, count, times, moments, stages, occupancy);
    return finish(&self, status);
}

/* Copies the count into the protein level. With no translation or protein decay the level then
 * stays fixed, so its later covariance with the mRNA is the autocovariance. */
static cgene_spread with_count_as_protein(cgene_spread x)
{
    x.protein_mean = x.mrna_mean, x.protein_var = x.covariance = x.mrna_var;
    x.with_protein = x.with_mrna;
    return x;
}

static cgene_status record_covariances(walk *self, cgene_summary start, size_t count,
                                       const double *early, const double *late, double *covariances)
{
    size_t states = self->given->states;
    population cells, later;
    cgene_status status = begin(self, &cells, with_count_as_protein(spread_of(start)));
    for (size_t i = 0; !status && i < count; i++) {
        if (i == 0 || early[i] > early[i - 1]) {
            status = advance(self, &cells, early[i]);
            later.clock = cells.clock, later.protein_decay = 0;
            later.old = with_count_as_protein(cells.old);
            memcpy(later.branches, cells.branches, states * sizeof *cells.branches);
            for (size_t j = 0; j < states; j++)
                later.branches[j].given = with_count_as_protein(cells.branches[j].given);
        }
        cgene_spread summary = {0};
        if (!status) status = advance(self, &later, late[i]);
        if (!status) status = summarise(&later, states, &summary);
        covariances[i] = summary.covariance;
    }
    return status;
}

cgene_status cgene_autocovariance(const cgene_experiment *experiment, size_t count,
                                  const double *early, const double *late, double *covariances,
                                  cgene_monitor *monitor)
{
    cgene_summary start = {0};
    cgene_start_mrna_moments(&experiment->start, &start);
    walk self;
    cgene_status status = begin_walk(&self, experiment, false, monitor);
    if (!status) status = record_covariances(&self, start, count, early, late, covariances);
    end_costing(&self);
    if (!status) status = record_covariances(&self, start, count, early, late, covariances);
    return finish(&self, status);
}
