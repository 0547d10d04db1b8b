/* The public entry: one gene, one starting state, one thread. */
#include "core/gene.h"
#include "core/memory.h"
#include "spectral/inversion.h"
#include "spectral/law.h"

static cgene_status invert(cgene_inversion *inversion, const cgene_history *history,
                           const cgene_target *target, cgene_outcome *outcome)
{
    cgene_status status = cgene_inversion_begin(inversion, history, target, NULL);
    for (size_t count; !status && (count = cgene_inversion_pending(inversion, NULL));) {
        status = cgene_inversion_evaluate(inversion, 0, count, NULL);
        if (!status) status = cgene_inversion_absorb(inversion);
    }
    return status ? status : cgene_inversion_finish(inversion, outcome);
}

cgene_status cgene_protein_cdf(const cgene_gene *gene, double t, const cgene_state *start,
                               double tolerance, size_t count, const double *levels, double *cdf,
                               double *error)
{
    cgene_status status = cgene_request_check(gene, t, start);
    if (status) return status;
    if (!(tolerance > 0) || (count && !(levels && cdf))) return CGENE_BAD_ARGUMENT;
    cgene_state first = start && !isinf(t) ? *start : (cgene_state){0};
    double offset[2] = {first.protein * cgene_survival(gene->protein_decay, t), 1};
    double occupancy[CGENE_MAX_STATES] = {0};
    cgene_summary moments;
    first.protein = 0;
    occupancy[first.promoter] = 1;
    if ((status = cgene_moments(gene, t, &first, &moments))) return status;
    if (isinf(t) && (status = cgene_gene_occupancy(gene, occupancy))) return status;

    cgene_history history = {.pieces = 1,
                             .piece = &(cgene_piece){*gene, t},
                             .occupancy = occupancy,
                             .first_count = (double)first.mrna,
                             .counts = 1,
                             .pmf = &(double){1}};
    cgene_target target = {.mean = moments.protein_mean, .deviation = sqrt(moments.protein_var)};
    cgene_outcome outcome;
    cgene_inversion *inversion = cgene_inversion_new(tolerance);
    status = inversion ? invert(inversion, &history, &target, &outcome) : CGENE_NO_MEMORY;
    if (!status) {
        double atom[2] = {0}; /* one starting count leaves at most one */
        if (outcome.atoms) atom[0] = offset[0] + outcome.atom[0], atom[1] = outcome.atom[1];
        cgene_law law = {outcome.rows, 1, outcome.atoms, outcome.row, outcome.power, offset, atom};
        for (size_t i = 0; i < count; i++)
            cdf[i] = isnan(levels[i]) ? NAN : cgene_law_cdf(&law, levels[i]);
        if (error) *error = outcome.error;
        if (outcome.error > tolerance) status = CGENE_INACCURATE;
    }
    cgene_inversion_free(inversion);
    return status;
}
