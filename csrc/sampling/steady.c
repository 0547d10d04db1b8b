/* One part at a time, each driven by parts that are steady already. The promoter is drawn exactly,
 * however slow it is. The mRNA, and then the protein, start from nothing and run until what they
 * would have started with has decayed below rounding. */
#include "sampling/steady.h"

#include <math.h>

#include "sampling/advance.h"
#include "sampling/draws.h"
#include "sampling/plan.h"

#define LIFETIMES 37 /* exp(-37) < 2^-53 */

static double highest_mean(const cgene_kinetics *gene)
{
    return cgene_top_transcription(gene) / gene->mrna_decay;
}

/* After this long, the chance that any earlier transcript is alive is below 2^-53. */
static double mrna_memory(const cgene_kinetics *gene)
{
    double slowest = fmin(gene->mrna_decay, cgene_turnover(gene));
    double lifetimes = LIFETIMES + log1p(cgene_top_transcription(gene) / slowest);
    if (cgene_has_precursor(gene)) lifetimes += log(2 * lifetimes); /* two stages in a row */
    return gene->delay + lifetimes / slowest;
}

static bool is_poisson_beta(const cgene_kinetics *gene)
{
    return gene->states == 2 && !cgene_has_stages(gene) &&
           highest_mean(gene) < (double)MAX_COUNT / 2 &&
           (gene->switching[1] + gene->switching[2]) / gene->mrna_decay < 1e100;
}

/* Given the state of a two-state promoter, the mRNA is Poisson with a beta-distributed mean. */
static int64_t draw_poisson_beta(const cgene_kinetics *gene, int32_t promoter, cgene_stream *stream)
{
    double decay = gene->mrna_decay;
    double on = cgene_draw_gamma(stream, gene->switching[1] / decay + promoter);
    double off = cgene_draw_gamma(stream, gene->switching[2] / decay + (1 - promoter));
    double mean = gene->transcription[0] / decay * off + gene->transcription[1] / decay * on;
    return cgene_draw_poisson(stream, mean / (on + off));
}

/* The clock and the settings are put back afterwards. */
static cgene_status run_for(cgene_cells *cells, double dt, bool with_protein,
                            cgene_monitor *monitor)
{
    if (!(dt < INFINITY))
        return cgene_refuse(monitor, CGENE_LIMIT, "decay is too slow to reach the steady state");
    cgene_sampler sampler = cells->sampler;
    double step = cells->step, *translation = cells->rates.rate[CGENE_TRANSLATION],
           given = *translation;
    cells->step = 0;
    if (!with_protein) cells->sampler = CGENE_CONDITIONAL, *translation = 0;
    cgene_status status =
        cgene_cells_run(cells, &(cgene_step){.dt = dt, .monitor = monitor, .may_grow = true});
    cells->sampler = sampler, cells->step = step, cells->time = 0, *translation = given;
    return status;
}

cgene_status cgene_cells_settle(cgene_cells *cells, cgene_monitor *monitor)
{
    cgene_kinetics gene = gene_of(cells, 0);
    bool translates = gene.translation > 0;
    double occupancy[CGENE_MAX_STATES];
    cgene_status status = cgene_steady_occupancy(&gene, occupancy);
    if (status) return status;

    bool closed_form = is_poisson_beta(&gene);
    for (size_t i = 0; i < cells->count; i++) {
        cgene_stream *stream = &cells->streams[i];
        cgene_state cell = {.promoter = index_at(occupancy, gene.states, stream_uniform(stream))};
        if (closed_form) cell.mrna = draw_poisson_beta(&gene, cell.promoter, stream);
        set_state(cells, i, cell);
        if (cgene_interrupted(monitor, 150, 0)) return CGENE_INTERRUPTED;
    }

    if (!closed_form) status = run_for(cells, mrna_memory(&gene), false, monitor);
    if (status || !translates) return status;
    return run_for(cells, LIFETIMES / gene.protein_decay, true, monitor);
}

double cgene_settling_work(const cgene_kinetics *gene, cgene_sampler sampler, double *mrna)
{
    cgene_kinetics silent = *gene;
    silent.translation = 0;
    *mrna = 0;
    double work = cgene_plan_work(&silent, CGENE_CONDITIONAL, 0, mrna_memory(gene), mrna);
    if (is_poisson_beta(gene)) work = 0;
    if (gene->translation == 0) return work;
    return work + cgene_plan_work(gene, sampler, 0, LIFETIMES / gene->protein_decay, mrna);
}
