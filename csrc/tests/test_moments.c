#include <math.h>

#include "check.h"

static const double SWITCHING[] = {0, 1, 1, 0}, TRANSCRIPTION[] = {0, 12};
static const cgene_gene GENE = {2, SWITCHING, TRANSCRIPTION, 1, 2, 1};

static void steady_moments_match_the_closed_form(void)
{
    cgene_summary steady;
    CHECK_SURVIVES_NO_MEMORY(cgene_moments(&GENE, INFINITY, NULL, &steady));
    CHECK_CLOSE(steady.mrna_mean, 6, 1e-12);
    CHECK_CLOSE(steady.mrna_var, 18, 1e-12);
    CHECK_CLOSE(steady.protein_mean, 12, 1e-12);
    CHECK_CLOSE(steady.protein_var, 44, 1e-12);
    CHECK_CLOSE(steady.covariance, 22, 1e-12);
}

static void initial_molecules_decay(void)
{
    cgene_gene silent = {1, (double[]){0}, (double[]){0}, 1, 0, 2};
    cgene_summary later;
    CHECK(cgene_moments(&silent, log(2), &(cgene_state){0, 8, 20}, &later) == CGENE_OK);
    CHECK_CLOSE(later.mrna_mean, 4, 1e-14);
    CHECK_CLOSE(later.mrna_var, 2, 1e-14);
    CHECK_CLOSE(later.protein_mean, 5, 1e-14);
    CHECK(later.protein_var == 0);
}

static void bad_requests_are_refused(void)
{
    cgene_gene stable = GENE, huge = GENE;
    stable.protein_decay = 0;
    huge.translation = 1e300;
    cgene_summary summary;
    CHECK(cgene_moments(&stable, INFINITY, NULL, &summary) == CGENE_NO_STEADY_STATE);
    CHECK(cgene_moments(&huge, 1, NULL, &summary) == CGENE_LIMIT);
    CHECK(cgene_moments(&GENE, NAN, NULL, &summary) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_moments(&GENE, 1, NULL, NULL) == CGENE_BAD_ARGUMENT);
}

int main(void)
{
    steady_moments_match_the_closed_form();
    initial_molecules_decay();
    bad_requests_are_refused();
    return finish(__FILE__);
}
