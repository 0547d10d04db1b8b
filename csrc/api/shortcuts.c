/* The calls that take the frozen structs cgene_gene, cgene_cells_options and cgene_rates. No other
 * file reads or writes those. */
#include "sampling/cells.h"

static cgene_kinetics kinetics_of(const cgene_gene *gene)
{
    cgene_kinetics kinetics = cgene_unset_kinetics(gene->states);
    kinetics.switching = gene->switching;
    kinetics.transcription = gene->transcription;
    kinetics.mrna_decay = gene->mrna_decay;
    kinetics.translation = gene->translation;
    kinetics.protein_decay = gene->protein_decay;
    return kinetics;
}

static bool is_complete(const cgene_gene *gene)
{
    return gene && gene->switching && gene->transcription && gene->states;
}

/* The caller frees the experiment whatever the status. */
static cgene_status describe(const cgene_gene *gene, const cgene_state *start,
                             cgene_experiment **experiment)
{
    *experiment = NULL;
    if (!is_complete(gene)) return CGENE_BAD_ARGUMENT;
    cgene_kinetics kinetics = kinetics_of(gene);
    cgene_status status = cgene_experiment_create(gene->states, experiment);
    if (!status) status = cgene_experiment_set_kinetics(*experiment, &kinetics);
    return status || !start ? status : cgene_experiment_set_start(*experiment, start);
}

cgene_status cgene_mrna_distribution(const cgene_gene *gene, double t, const cgene_state *start,
                                     size_t counts, double *joint)
{
    cgene_experiment *experiment;
    cgene_status status = describe(gene, start, &experiment);
    /* With no counts to find, a steady state need not exist. */
    if (!status)
        status = cgene_experiment_mrna(experiment, counts || !(t > 0) ? t : 0, counts, joint);
    cgene_experiment_free(experiment);
    return status;
}

cgene_status cgene_protein_cdf(const cgene_gene *gene, double t, const cgene_state *start,
                               double tolerance, size_t count, const double *levels, double *cdf,
                               double *error)
{
    cgene_experiment *experiment;
    cgene_law *law = NULL;
    cgene_status status = describe(gene, start, &experiment);
    if (!status && (!(tolerance > 0) || (count && !(levels && cdf)))) status = CGENE_BAD_ARGUMENT;
    if (!status) status = cgene_experiment_protein(experiment, t, tolerance, &law);
    for (size_t i = 0; law && i < count; i++) cdf[i] = cgene_law_cdf(law, levels[i]);
    if (law && error) *error = cgene_law_error(law);
    cgene_law_free(law);
    cgene_experiment_free(experiment);
    return status;
}

cgene_status cgene_moments(const cgene_gene *gene, double t, const cgene_state *start,
                           cgene_summary *moments)
{
    cgene_experiment *experiment;
    cgene_status status = describe(gene, start, &experiment);
    if (!status) status = cgene_experiment_moments(experiment, t, moments, NULL);
    cgene_experiment_free(experiment);
    return status;
}

cgene_status cgene_cells_create(const cgene_gene *gene, size_t count,
                                const cgene_cells_options *options, cgene_cells **cells)
{
    static const cgene_cells_options defaults;
    if (!cells) return CGENE_BAD_ARGUMENT;
    *cells = NULL;
    if (!options) options = &defaults;
    cgene_experiment *experiment;
    cgene_status status = describe(gene, &options->start, &experiment);
    if (!status && options->steady_state) status = cgene_experiment_set_steady_start(experiment);
    if (!status)
        status = cgene_experiment_cells(experiment, count, options->capacity, options->seed,
                                        options->sampler, options->step, cells);
    cgene_experiment_free(experiment);
    return status;
}

cgene_status cgene_cells_set_gene(cgene_cells *cells, const cgene_gene *gene)
{
    cgene_monitor *monitor = cells ? cleared_monitor(cells) : NULL;
    if (!is_complete(gene))
        return cgene_refuse(monitor, CGENE_BAD_ARGUMENT, "the gene is null or has no rates");
    if (gene->states > CGENE_MAX_STATES)
        return cgene_refuse(monitor, CGENE_LIMIT, "the gene has too many promoter states");
    cgene_kinetics kinetics = kinetics_of(gene);
    cgene_status status = cgene_kinetics_check(&kinetics, monitor);
    if (status || !cells) return status ? status : CGENE_BAD_ARGUMENT;
    if (gene->states != cells->states)
        return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                            "gene has %zu promoter states, but the cells have %zu", gene->states,
                            cells->states);
    for (size_t i = 0; i < (has_own_rates(cells) ? cells->count : 1); i++) {
        cgene_kinetics kept = gene_of(cells, i);
        for (int rate = CGENE_DELAY; rate < RATE_COUNT; rate++)
            kinetics.rate[rate] = kept.rate[rate];
        cgene_cells_set_row(cells, i, &kinetics);
    }
    return cgene_cells_set_courses(cells, 0);
}

cgene_status cgene_cells_rates(cgene_cells *cells, cgene_rates *rates)
{
    if (!cells) return CGENE_BAD_ARGUMENT;
    cgene_monitor *monitor = cleared_monitor(cells);
    cgene_status status = rates ? cgene_cells_own_rates(cells, monitor) : CGENE_BAD_ARGUMENT;
    double *const *rate = cells->rates.rate;
    if (!status)
        *rates = (cgene_rates){cells->rates.switching, cells->rates.transcription,
                               rate[CGENE_MRNA_DECAY], rate[CGENE_TRANSLATION],
                               rate[CGENE_PROTEIN_DECAY]};
    return cgene_explained(monitor, status);
}
