#include <math.h>

#include "check.h"

static const double still[1] = {0};

/* One molecule and no births: the level is its lifetime, cut off at t. */
static void one_molecule_leaves_its_lifetime(void)
{
    cgene_gene gene = {
        .states = 1, .switching = still, .transcription = still, .mrna_decay = 1, .translation = 1};
    cgene_state start = {.mrna = 1, .protein = 3};
    double levels[] = {2.9, 3.0001, 3.5, 4.9999, 5.0001, NAN}, cdf[6], error;
    CHECK_SURVIVES_NO_MEMORY(cgene_protein_cdf(&gene, 2, &start, 1e-3, 6, levels, cdf, &error));
    CHECK(cgene_protein_cdf(&gene, 2, &start, 1e-7, 6, levels, cdf, &error) == CGENE_OK);
    CHECK(cdf[0] == 0 && isnan(cdf[5]) && error < 1e-7);
    for (int i = 1; i < 4; i++) CHECK_CLOSE(cdf[i], -expm1(3 - levels[i]), error);
    CHECK_CLOSE(cdf[4], 1, error);
}

/* The expected values are rows of tests/reference/protein.json. */
static void three_states_and_a_pole_match_the_reference(void)
{
    cgene_gene cycle = {
        3, (double[]){0, 0.4, 0, 0, 0, 0.8, 1.5, 0, 0}, (double[]){0, 0.5, 35}, 1, 2, 0.2};
    cgene_gene rare = {2, (double[]){0, 0.1, 1, 0}, (double[]){0, 12}, 1, 5, 0.4};
    double cdf;
    CHECK(!cgene_protein_cdf(&cycle, 8, &(cgene_state){.mrna = 5}, 1e-6, 1, &(double){30.94}, &cdf,
                             NULL));
    CHECK_CLOSE(cdf, 0.5001272389787825, 1e-6);
    CHECK(!cgene_protein_cdf(&rare, INFINITY, NULL, 1e-6, 1, &(double){0.758}, &cdf, NULL));
    CHECK_CLOSE(cdf, 0.35074119421985345, 1e-6);
    CHECK_SURVIVES_NO_MEMORY(cgene_protein_cdf(&cycle, 0.01, NULL, 1e-3, 0, NULL, NULL, NULL));
}

static void bad_requests_and_missed_tolerances_are_reported(void)
{
    cgene_gene gene = {.states = 1,
                       .switching = still,
                       .transcription = &(double){50},
                       .mrna_decay = 1,
                       .translation = 1};
    double level = 400, cdf = NAN, error;
    CHECK(cgene_protein_cdf(&gene, 1, NULL, 0, 1, &level, &cdf, NULL) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_protein_cdf(&gene, 1, NULL, 1e-6, 1, NULL, &cdf, NULL) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_protein_cdf(&gene, INFINITY, NULL, 1e-6, 1, &level, &cdf, NULL) ==
          CGENE_NO_STEADY_STATE);
    CHECK(cgene_protein_cdf(&gene, 9, NULL, 1e-20, 1, &level, &cdf, &error) == CGENE_INACCURATE);
    CHECK(error < 1e-10 && fabs(cdf - 0.5) < 0.02);
}

int main(void)
{
    one_molecule_leaves_its_lifetime();
    three_states_and_a_pole_match_the_reference();
    bad_requests_and_missed_tolerances_are_reported();
    return finish(__FILE__);
}
