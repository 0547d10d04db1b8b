/* The public calls that solve an experiment: each checks its arguments and calls one kernel. */
#include "api/call.h"
#include "moments/moments.h"
#include "mrna/distribution.h"
#include "mrna/joint.h"
#include "mrna/outcomes.h"
#include "pushforward/census.h"
#include "pushforward/enumeration.h"
#include "varying/protein.h"

cgene_status cgene_experiment_mrna(cgene_experiment *self, double t, size_t counts, double *joint)
{
    cgene_status status = begin_call(self, "Uniformization", t, t, joint || !counts);
    if (status || !counts) return status;
    return cgene_explained(&self->monitor,
                           cgene_mrna_joint(self, t, counts, joint, &self->monitor));
}

cgene_status cgene_experiment_mrna_log_pmf(cgene_experiment *self, double t, size_t counts,
                                           double *log_pmf)
{
    cgene_status status = begin_call(self, "Uniformization", t, t, log_pmf || !counts);
    if (status || !counts) return status;
    cgene_mrna_law law;
    status = cgene_mrna_solve_deep(self, t, counts, &law, &self->monitor);
    if (!status || status == CGENE_INACCURATE) cgene_mrna_law_log_pmf(&law, log_pmf);
    cgene_table_free(&law.table);
    return cgene_explained(&self->monitor, status);
}

cgene_status cgene_experiment_log_probabilities(cgene_experiment *self, double t, double capture,
                                                size_t size, const int64_t *counts,
                                                const int32_t *states, double *logs)
{
    cgene_status status = begin_call(self, "Uniformization", t, t, !size || (counts && logs));
    if (status) return status;
    double budget = MAX_NANOSECONDS;
    cgene_outcomes seen = {capture, size, counts, .states = states};
    return cgene_explained(
        &self->monitor, cgene_log_probabilities(self, t, 0, &seen, &budget, logs, &self->monitor));
}

static cgene_status begin_joint_call(cgene_experiment *self, double t, const unsigned *species,
                                     bool arguments_given)
{
    cgene_status status = begin_call(self, "Uniformization", t, t, species && arguments_given);
    if (status || (cgene_is_species(species[0]) && cgene_is_species(species[1]) &&
                   !(species[0] & species[1])))
        return status;
    return cgene_refuse(&self->monitor, CGENE_BAD_ARGUMENT,
                        "the two species must be sums of cgene_stage that share none");
}

cgene_status cgene_experiment_joint(cgene_experiment *self, double t, const unsigned species[2],
                                    const size_t counts[2], double *table)
{
    cgene_status status = begin_joint_call(self, t, species, counts && table);
    if (status || !counts[0] || !counts[1]) return status;
    double error;
    status = cgene_joint_table(self, t, species, (double[]){1, 1}, counts, table, &error,
                               &self->monitor);
    return cgene_explained(&self->monitor, status);
}

cgene_status cgene_experiment_joint_log_probabilities(cgene_experiment *self, double t,
                                                      const unsigned species[2],
                                                      const double capture[2], size_t size,
                                                      const int64_t *first, const int64_t *second,
                                                      const int32_t *states, double *logs)
{
    cgene_status status =
        begin_joint_call(self, t, species, capture && (!size || (first && second && logs)));
    if (status) return status;
    double budget = MAX_NANOSECONDS;
    cgene_experiment view = *self;
    view.species = species[1];
    cgene_outcomes seen = {capture[1], size, second, states, capture[0], first};
    status = cgene_log_probabilities(&view, t, species[0], &seen, &budget, logs, &self->monitor);
    return cgene_explained(&self->monitor, status);
}

cgene_status cgene_experiment_stage_moments(cgene_experiment *self, double t, cgene_stage stage,
                                            double *mean, double *variance)
{
    cgene_status status = begin_call(self, "moments", t, t, mean && variance);
    if (status) return status;
    if (stage != CGENE_NASCENT && stage != CGENE_PRECURSOR && stage != CGENE_MRNA)
        return cgene_refuse(&self->monitor, CGENE_BAD_ARGUMENT, "the stage is not one cgene_stage");
    cgene_summary last;
    cgene_stage_summary x;
    if ((status = cgene_moments_at(self, false, 1, &t, &last, &x, NULL, &self->monitor)))
        return cgene_explained(&self->monitor, status);
    *mean = stage == CGENE_MRNA      ? last.mrna_mean
            : stage == CGENE_NASCENT ? x.nascent_mean
                                     : x.precursor_mean;
    *variance = stage == CGENE_MRNA      ? last.mrna_var
                : stage == CGENE_NASCENT ? x.nascent_var
                                         : x.precursor_var;
    return CGENE_OK;
}

cgene_status cgene_experiment_moments(cgene_experiment *self, double t, cgene_summary *moments,
                                      double *occupancy)
{
    cgene_status status = begin_call(self, "moments", t, t, moments);
    if (status) return status;
    status = cgene_moments_at(self, true, 1, &t, moments, NULL, occupancy, &self->monitor);
    return cgene_explained(&self->monitor, status);
}

cgene_status cgene_experiment_mrna_autocovariance(cgene_experiment *self, double s, double t,
                                                  double *covariance)
{
    double early = s < t ? s : t, late = s < t ? t : s; /* unlike fmin and fmax, these keep NaN */
    cgene_status status = begin_call(self, "mrna_autocovariance", early, late, covariance);
    if (status) return status;
    status = cgene_autocovariance(self, 1, &early, &late, covariance, &self->monitor);
    return cgene_explained(&self->monitor, status);
}

cgene_status cgene_experiment_protein(cgene_experiment *self, double t, double tolerance,
                                      cgene_law **result)
{
    if (result) *result = NULL;
    cgene_status status = begin_call(self, "Spectral", t, t, result);
    if (status) return status;
    if (!(tolerance > 0))
        return cgene_refuse(&self->monitor, CGENE_BAD_ARGUMENT, "the tolerance must be positive");
    cgene_law *law = cgene_allocate(1, sizeof *law);
    status =
        law ? cgene_protein_laws(self, tolerance, 1, &t, law, &self->monitor) : CGENE_NO_MEMORY;
    if (!status || status == CGENE_INACCURATE)
        *result = law;
    else
        cgene_law_free(law);
    return cgene_explained(&self->monitor, status);
}

static cgene_status sum_up_to(const cgene_sequences *sequences, size_t count, const double *levels,
                              double *cdf, cgene_monitor *monitor)
{
    double census[MAX_ENUMERATED_STEPS] = {0}, work = 0, sum = 0;
    cgene_status status = cgene_take_census(sequences, census, monitor);
    if (status || !count) return status;
    double *edges = cgene_allocate(count + 1, 2 * sizeof *edges);
    if (!edges) return CGENE_NO_MEMORY;
    /* A level within rounding of an edge counts as on it. */
    double slack = cgene_level_rounding(sequences), top = 2 * cgene_highest_level(sequences) + 1;
    for (size_t i = 0; i < count; i++) edges[i] = fmin(fmax(levels[i] * (1 + slack), -1), top);
    for (size_t place = 0; place + 1 < sequences->length; place++)
        work += census[place] * (double)sequences->counts;
    cgene_tally tally = {.edge_count = count, .edges = edges, .mass = edges + count};
    cgene_endings endings;
    status = cgene_endings_init(&endings, sequences, count, edges, &work);
    if (!status)
        status = cgene_enumerate(sequences, &endings, &tally, (cgene_share){.parts = 1}, monitor);
    for (size_t i = 0; !status && i < count; i++) cdf[i] = fmin(sum += tally.mass[i], 1);
    cgene_endings_free(&endings);
    cgene_release(edges);
    return status;
}

cgene_status cgene_experiment_enumerate(cgene_experiment *self, double t, size_t steps,
                                        size_t cutoff, cgene_rule rule, double prune, size_t count,
                                        const double *levels, double *cdf)
{
    cgene_status status = begin_call(self, "Enumeration", t, t, !count || (levels && cdf));
    if (status) return status;
    cgene_monitor *monitor = &self->monitor;
    if (!steps || (unsigned)rule > CGENE_TRAPEZOID || !(prune >= 0 && prune <= 1))
        return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                            "steps must be at least 1, rule a cgene_rule, and prune from 0 to 1");
    for (size_t i = 0; i < count; i++)
        if (!(levels[i] >= (i ? levels[i - 1] : -INFINITY)))
            return cgene_refuse(monitor, CGENE_BAD_ARGUMENT, "the levels must rise, with no NaN");
    cgene_sequences sequences;
    status = cgene_sequences_init(&sequences, self, t, (double)steps, (double)cutoff, rule, prune,
                                  1, monitor);
    if (!status) status = sum_up_to(&sequences, count, levels, cdf, monitor);
    cgene_sequences_free(&sequences);
    return cgene_explained(monitor, status);
}
