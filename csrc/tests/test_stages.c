#include <math.h>
#include <stdlib.h>

#include "tests/check.h"

static const unsigned BOTH[2] = {CGENE_NASCENT | CGENE_PRECURSOR, CGENE_MRNA};

/* Its steady counts are Poisson: 1.5 nascent, 1 precursor and 2 mRNA for a `rate` of 3. */
static cgene_experiment *steady_gene(double rate)
{
    cgene_experiment *gene;
    cgene_experiment_create(1, &gene);
    cgene_experiment_set_transcription(gene, &rate);
    cgene_experiment_set_rate(gene, CGENE_DELAY, 0.5);
    cgene_experiment_set_rate(gene, CGENE_MATURATION, 2);
    CHECK(!cgene_experiment_set_rate(gene, CGENE_PRECURSOR_DECAY, 1));
    return gene;
}

static double poisson(int n, double mean) { return exp(n * log(mean) - mean - lgamma(n + 1)); }

static void laws_and_moments_are_poisson(void)
{
    cgene_experiment *gene = steady_gene(3);
    double table[3 * 4], logs[2], mean = 0, variance = 0;
    CHECK_SURVIVES_NO_MEMORY(cgene_experiment_joint(gene, INFINITY, BOTH, (size_t[]){3, 4}, table));
    for (int i = 0; i < 12; i++)
        CHECK_CLOSE(table[i], poisson(i / 4, 2.5) * poisson(i % 4, 2), 1e-9);
    CHECK_SURVIVES_NO_MEMORY(
        cgene_experiment_joint_log_probabilities(gene, INFINITY, BOTH, (double[]){0.4, 1}, 2,
                                                 (int64_t[]){1, 6}, (int64_t[]){9, 0}, NULL, logs));
    CHECK_CLOSE(logs[0], log(poisson(1, 1) * poisson(9, 2)), 1e-7);
    CHECK_CLOSE(logs[1], log(poisson(6, 1) * poisson(0, 2)), 1e-7);
    CHECK_SURVIVES_NO_MEMORY(
        cgene_experiment_stage_moments(gene, 0.2, CGENE_NASCENT, &mean, &variance));
    CHECK_CLOSE(mean, 0.6, 1e-12);
    CHECK_CLOSE(variance, 0.6, 1e-12);
    CHECK(!cgene_experiment_set_species(gene, CGENE_PRECURSOR) &&
          !cgene_experiment_mrna(gene, INFINITY, 3, table));
    CHECK_CLOSE(table[2], poisson(2, 1), 1e-9);
    CHECK(cgene_experiment_joint(gene, 1, (unsigned[]){6, 4}, (size_t[]){3, 4}, table) ==
          CGENE_BAD_ARGUMENT);
    CHECK(cgene_experiment_set_species(gene, 8) == CGENE_BAD_ARGUMENT);
    cgene_experiment_free(gene);
}

static cgene_status chance_of_three(cgene_experiment *gene, double *chance)
{
    cgene_law *law;
    cgene_status status = cgene_experiment_protein(gene, 1, 1e-6, &law);
    *chance = cgene_law_pdf(law, 3);
    cgene_law_free(law);
    return status;
}

static void one_lasting_mrna_makes_poisson_protein(void)
{
    cgene_experiment *gene = steady_gene(0);
    cgene_experiment_set_rate(gene, CGENE_MRNA_DECAY, 0);
    cgene_experiment_set_rate(gene, CGENE_TRANSLATION, 2);
    cgene_experiment_set_rate(gene, CGENE_DISCRETE_PROTEIN, 1);
    cgene_experiment_set_start(gene, &(cgene_state){.mrna = 1, .protein = 1});
    double chance = 0;
    CHECK_SURVIVES_NO_MEMORY(chance_of_three(gene, &chance));
    CHECK_CLOSE(chance, poisson(2, 2), 1e-9);
    CHECK(cgene_experiment_set_rate(gene, CGENE_DISCRETE_PROTEIN, 0.5) == CGENE_BAD_RATE);
    cgene_experiment_free(gene);
}

static double mean_of(const int64_t *counts, size_t cells)
{
    double sum = 0;
    for (size_t i = 0; i < cells; i++) sum += (double)counts[i];
    return sum / (double)cells;
}

/* Makes, copies, saves and restores a few cells of a mixture. */
static cgene_status pass_through_bytes(cgene_experiment *const *kinds, cgene_cells **restored)
{
    cgene_cells *cells = NULL, *copy = NULL;
    cgene_status status =
        cgene_mixture_cells(2, kinds, (double[]){1, 1}, 6, 8, 1, CGENE_GILLESPIE, 0, &cells);
    if (!status) status = cgene_cells_advance(cells, 0.5);
    if (!status) status = cgene_cells_divide(cells, 2, 0.5);
    if (!status) status = cgene_cells_copy(cells, &copy);
    size_t size = cgene_cells_saved_size(copy);
    unsigned char *bytes = malloc(size + 1);
    if (!status) status = cgene_cells_save(copy, size, bytes);
    if (!status) status = cgene_cells_restore(size, bytes, restored);
    if (!status) {
        CHECK(bytes[8] == 3 && !cgene_cells_advance(cells, 2) &&
              !cgene_cells_advance(*restored, 2));
        for (size_t i = 0; i < 7; i++)
            CHECK(cgene_cells_nascent(cells)[i] == cgene_cells_nascent(*restored)[i] &&
                  cgene_cells_mrna(cells)[i] == cgene_cells_mrna(*restored)[i]);
        cgene_cells_free(*restored);
        for (size_t cut = 0; cut < size; cut += 4)
            CHECK(cgene_cells_restore(cut, bytes, restored) == CGENE_BAD_ARGUMENT);
    }
    free(bytes), cgene_cells_free(cells), cgene_cells_free(copy);
    return status;
}

static void cells_of_a_mixture_follow_their_own_schedules(void)
{
    cgene_experiment *kinds[] = {steady_gene(3), steady_gene(9)};
    cgene_experiment_set_steady_start(kinds[0]);
    cgene_experiment_change_at(kinds[1], 1);
    cgene_experiment_set_transcription(kinds[1], &(double){0});
    cgene_cells *cells = NULL;
    CHECK_SURVIVES_NO_MEMORY(pass_through_bytes(kinds, &cells));
    CHECK(
        !cgene_mixture_cells(2, kinds, (double[]){1, 3}, 1000, 0, 1, CGENE_CONDITIONAL, 0, &cells));
    allocations_left = 0;
    CHECK(!cgene_cells_advance(cells, 0.9));
    CHECK_CLOSE(mean_of(cgene_cells_nascent(cells), 1000) / 3.75, 1, 0.08);
    CHECK(!cgene_cells_advance(cells, 1));
    CHECK_CLOSE(mean_of(cgene_cells_nascent(cells), 1000), 0.375, 0.1);
    allocations_left = UNLIMITED;
    cgene_cells_free(cells);
    CHECK(cgene_mixture_cells(2, kinds, NULL, 3, 0, 1, CGENE_GILLESPIE, 0, &cells) ==
          CGENE_BAD_ARGUMENT);
    cgene_experiment_free(kinds[0]), cgene_experiment_free(kinds[1]);
}

static void a_full_queue_is_refused_without_allocating(void)
{
    cgene_experiment *gene = steady_gene(3);
    cgene_cells *cells;
    CHECK(!cgene_experiment_cells(gene, 2, 0, 1, CGENE_GILLESPIE, 0, &cells));
    allocations_left = 0;
    cgene_gene busy = {1, &(double){0}, &(double){2000}, .mrna_decay = 1};
    CHECK(!cgene_cells_set_gene(cells, &busy) && cgene_cells_advance(cells, 1) == CGENE_LIMIT);
    CHECK(cgene_cells_time(cells) == 0 && !cgene_cells_nascent(cells)[0] &&
          *cgene_cells_refusal(cells));
    allocations_left = UNLIMITED;
    double *maturation;
    CHECK(!cgene_cells_rate(cells, CGENE_MATURATION, &maturation) && maturation[1] == 2);
    CHECK(!cgene_cells_reserve(cells, 1500) && !cgene_cells_advance(cells, 1));
    CHECK_CLOSE(mean_of(cgene_cells_nascent(cells), 2) / 1000, 1, 0.1);
    cgene_cells_free(cells), cgene_experiment_free(gene);
}

/* Switching is held so fast that the counts are Poisson, and then the best means are the data's. */
static void maturation_is_fitted_with_precursors(void)
{
    double mrna[] = {0, 0, 1, 4, 0, 2, 3, NAN}, precursors[] = {0, 0, 1, 2, 0, 0, 2, 5};
    cgene_experiment *gene;
    cgene_fit *fit;
    cgene_experiment_create(2, &gene), cgene_fit_create(8, mrna, &fit);
    cgene_fit_set_precursor(fit, precursors, 0.5);
    cgene_fit_set_bounds(fit, CGENE_K_ON, 1e3, 1e3), cgene_fit_set_bounds(fit, CGENE_K_OFF, 1, 1);
    CHECK_SURVIVES_NO_MEMORY(cgene_experiment_fit(gene, INFINITY, fit));
    CHECK_CLOSE(cgene_fit_value(fit, CGENE_K_MATURATION), 1, 0.02);
    double mean = 0, variance;
    CHECK(!cgene_experiment_stage_moments(gene, INFINITY, CGENE_PRECURSOR, &mean, &variance));
    CHECK_CLOSE(mean, 10. / 7, 0.02);
    cgene_fit_free(fit), cgene_experiment_free(gene);
}

int main(void)
{
    laws_and_moments_are_poisson();
    one_lasting_mrna_makes_poisson_protein();
    cells_of_a_mixture_follow_their_own_schedules();
    a_full_queue_is_refused_without_allocating();
    maturation_is_fitted_with_precursors();
    return finish(__FILE__);
}
