#include "sampling/plan.h"

#include <math.h>

#define MAX_LEVEL 1e305              /* a margin below overflow */
#define MAX_LIFETIMES_PER_LEAP 1e100 /* past this, the weights of a leap underflow */
#define FEW_EVENTS 4                 /* below this, a tighter bound costs more than the events */

/* Bounds on what a gene is expected to do in one step, from any promoter state. */
typedef struct {
    double switches, births, leaps;
    double decayed;   /* the share of the mRNA at the start */
    double most_made; /* the transcripts gained by a cell held in its busiest state */
    double queued;    /* the births that are still nascent at the end */
    double fastest;   /* the highest rate of switching and transcription together */
} traffic;

static double least(double a, double b) { return a < b ? a : b; }
static double greatest(double a, double b) { return a > b ? a : b; }

/* The time in a state is at most its expected visits times their mean length. Each round uses that
 * to tighten the bounds, so that the work of brief, intense bursts is not overestimated. */
static void tighten(const cgene_kinetics *gene, double dt, traffic *bound)
{
    size_t states = gene->states;
    double stay[CGENE_MAX_STATES], switches = 0, births = 0;
    for (size_t j = 0; j < states; j++) stay[j] = dt;
    for (size_t rounds = states > 2 ? 4 : 1; rounds--;) {
        switches = births = 0;
        for (size_t j = 0; j < states; j++) {
            double visits = 1, leaving = cgene_leaving_rate(gene, j);
            for (size_t i = 0; i < states; i++) visits += stay[i] * gene->switching[i * states + j];
            if (visits < leaving * stay[j]) stay[j] = visits / leaving;
            switches += leaving * stay[j];
            births += gene->transcription[j] * stay[j];
        }
    }
    bound->switches = least(bound->switches, switches);
    bound->births = least(bound->births, births);
}

static traffic traffic_of(const cgene_kinetics *gene, cgene_sampler sampler, double step, double dt)
{
    double leaving = 0, birth = 0, lifetimes = gene->mrna_decay * dt;
    for (size_t j = 0; j < gene->states; j++) {
        leaving = greatest(leaving, cgene_leaving_rate(gene, j));
        birth = greatest(birth, gene->transcription[j]);
    }
    traffic bound = {.switches = leaving * dt,
                     .births = birth * dt,
                     .decayed = least(lifetimes, 1),
                     .most_made = lifetimes > 1 ? birth / gene->mrna_decay : birth * dt,
                     .fastest = leaving + birth};
    if (cgene_has_stages(gene)) {
        double life = gene->delay + 1 / cgene_turnover(gene) + 1 / gene->mrna_decay;
        bound.most_made = birth * least(dt, life), bound.decayed = 1;
    }
    if (bound.switches + bound.births > FEW_EVENTS) tighten(gene, dt, &bound);
    bound.queued = least(bound.births, birth * gene->delay);
    if (sampler == CGENE_TAU_LEAP)
        bound.leaps = bound.switches + (step > 0 ? dt / step : automatic_leaps(gene, dt));
    return bound;
}

/* Where a negative binomial law of the births in one delay falls to exp(-DEPTH), or a Poisson law
 * at the top rate if that is less. */
double cgene_ample_room(const cgene_kinetics *gene)
{
    const double DEPTH = 45; /* 3e-20, so that it is not reached in CGENE_MAX_WORK events */
    if (gene->delay == 0) return 0;
    double mean = traffic_of(gene, CGENE_GILLESPIE, 0, gene->delay).births, burst = 0;
    double top = cgene_top_transcription(gene) * gene->delay;
    for (size_t j = 0; j < gene->states; j++)
        burst = greatest(burst, gene->transcription[j] *
                                    least(gene->delay, 1 / cgene_leaving_rate(gene, j)));
    return ceil(least(top + sqrt(2 * DEPTH * top),
                      mean + sqrt(2 * DEPTH * mean * (1 + 2 * burst)) + DEPTH * burst) +
                DEPTH);
}

static cgene_method choose(const cgene_kinetics *gene, const traffic *bound, cgene_sampler sampler,
                           double step, double mrna, double *work)
{
    bool translates = gene->translation > 0;
    if (sampler == CGENE_TAU_LEAP && gene->dimerization > 0) return *work = bound->leaps, BY_LEAPS;
    if (!translates && sampler != CGENE_GILLESPIE) {
        *work = bound->switches + 2 * bound->queued;
        return BY_SWITCHES;
    }
    double stages = 1 + (gene->delay > 0) + cgene_has_precursor(gene);
    *work = bound->switches + (1 + stages) * bound->births + stages * bound->decayed * mrna;
    if (sampler == CGENE_TAU_LEAP && (step > 0 || *work > 2 * EVENTS_PER_LEAP * bound->leaps)) {
        *work = bound->leaps;
        return BY_LEAPS;
    }
    return translates ? BY_EVENTS_WITH_PROTEIN : BY_EVENTS;
}

double cgene_plan_work(const cgene_kinetics *gene, cgene_sampler sampler, double step, double dt,
                       double *mrna)
{
    double work;
    traffic bound = traffic_of(gene, sampler, step, dt);
    choose(gene, &bound, sampler, step, *mrna, &work);
    *mrna = *mrna * (cgene_has_stages(gene) ? 1 : exp(-gene->mrna_decay * dt)) +
            least(bound.births, bound.most_made);
    return work;
}

static cgene_status bad_cell(cgene_monitor *monitor, cgene_status status, size_t cell,
                             const char *why)
{
    return cgene_refuse(monitor, status, "cell %zu: %s", cell, why);
}

static double transcripts_of(const cgene_cells *cells, size_t i)
{
    double mrna = (double)cells->mrna[i];
    return is_staged(cells) ? mrna + (double)cells->precursor[i] + (double)cells->nascent[i] : mrna;
}

static cgene_status check_cell(const cgene_cells *cells, size_t i, const cgene_kinetics *gene,
                               const traffic *bound, double dt, cgene_monitor *monitor)
{
    double protein = cells->protein[i];
    if ((size_t)cells->promoter[i] >= cells->states)
        return bad_cell(monitor, CGENE_BAD_ARGUMENT, i, "promoter is not one of the gene's states");
    if (cells->mrna[i] < 0) return bad_cell(monitor, CGENE_BAD_ARGUMENT, i, "mrna is negative");
    if (!(protein >= 0 && protein < INFINITY))
        return bad_cell(monitor, CGENE_BAD_ARGUMENT, i, "protein is negative or not finite");
    if (is_staged(cells) && cgene_check_stages(cells, i, monitor)) return CGENE_BAD_ARGUMENT;
    /* The margins cover the noise about the mean. */
    double most = transcripts_of(cells, i) + 1.01 * bound->most_made + 1e4;
    if (!(most < (double)MAX_COUNT))
        return cgene_refuse(monitor, CGENE_LIMIT,
                            "mrna could pass 9e15 molecules; lower the rates");
    double turnover = cgene_has_precursor(gene) ? cgene_turnover(gene) : 0;
    if (!(bound->fastest + (gene->mrna_decay + gene->translation + turnover) * most < MAX_LEVEL))
        return cgene_refuse(monitor, CGENE_LIMIT,
                            "the rates could overflow; use a shorter time unit");
    if (gene->translation > 0 && !(protein + most * dt * gene->translation < MAX_LEVEL))
        return cgene_refuse(monitor, CGENE_LIMIT,
                            "protein could overflow; use a larger unit for it");
    if (gene->dimerization > 0 &&
        !(gene->protein_decay +
              gene->dimerization * (protein + 1 + gene->translation * most) * (1 + dt) + protein <
          sqrt(MAX_LEVEL)))
        return cgene_refuse(monitor, CGENE_LIMIT,
                            "dimerization could overflow; use other units of time and protein");
    if (gene->discrete_protein &&
        !(protein + 1.01 * most * cgene_yield(gene, dt) < (double)MAX_COUNT))
        return cgene_refuse(monitor, CGENE_LIMIT,
                            "protein could pass 9e15 molecules; leave out discrete_protein");
    if (cells->sampler == CGENE_TAU_LEAP &&
        (gene->mrna_decay + gene->protein_decay) * least(cells->step, dt) > MAX_LIFETIMES_PER_LEAP)
        return cgene_refuse(monitor, CGENE_LIMIT,
                            "a leap spans too many lifetimes; shorten the step");
    return CGENE_OK;
}

/* A bound on the molecules of protein that are made or lost. */
static double turnover_of(const cgene_kinetics *gene, double mrna, double protein, double dt)
{
    double lost = (gene->protein_decay * protein + cgene_pair_loss(gene, protein)) * dt;
    return 2 * gene->translation * mrna * dt + least(lost, protein);
}

cgene_status cgene_plan_step(cgene_cells *cells, double dt, cgene_monitor *monitor, unsigned *used)
{
    bool own_rates = has_own_rates(cells);
    cgene_kinetics gene = {0};
    traffic bound = {0};
    double total = 0, work;
    double nanoseconds = own_rates ? 5. * (double)(cells->states * cells->states + 2) : 5;
    unsigned methods = 0;
    for (size_t i = first_moving(cells); i < end_of_moving(cells); i++) {
        if (own_rates || i == 0) {
            gene = gene_of(cells, i);
            if (cgene_kinetics_check(&gene, NULL))
                return bad_cell(monitor, CGENE_BAD_RATE, i, cgene_status_message(CGENE_BAD_RATE));
            bound = traffic_of(&gene, cells->sampler, cells->step, dt);
        }
        cgene_status status = check_cell(cells, i, &gene, &bound, dt, monitor);
        if (status) return status;
        cgene_method method =
            choose(&gene, &bound, cells->sampler, cells->step, transcripts_of(cells, i), &work);
        if (gene.discrete_protein && (gene.dimerization > 0 || cells->network))
            work +=
                turnover_of(&gene, transcripts_of(cells, i) + least(bound.births, bound.most_made),
                            cells->protein[i], dt);
        if (!(work <= CGENE_MAX_CELL_WORK && (total += work) <= CGENE_MAX_WORK))
            return cgene_refuse(monitor, CGENE_LIMIT,
                                "the step needs too many events; shorten it or use another solver");
        cells->methods[i] = (uint8_t)method;
        methods |= 1u << method;
        if (cgene_interrupted(monitor, nanoseconds, 0)) return CGENE_INTERRUPTED;
    }
    *used = methods;
    return CGENE_OK;
}
