#include "check.h"
#include "mrna/distribution.h"

enum { COUNTS = 40 };
static const double SWITCHING[] = {0, 1, 3, 0}, STIFF[] = {0, 1e18, 3e18, 0};

static cgene_gene telegraph(const double *switching, const double *transcription)
{
    return (cgene_gene){
        .states = 2, .switching = switching, .transcription = transcription, .mrna_decay = 1};
}

static double log_poisson(double n, double mean) { return n * log(mean) - mean - lgamma(n + 1); }

static void check_poisson(const cgene_gene *gene, double t, double mean)
{
    double joint[2 * COUNTS];
    CHECK(cgene_mrna_distribution(gene, t, NULL, COUNTS, joint) == CGENE_OK);
    for (int n = 0; n < COUNTS; n += 13)
        CHECK_CLOSE(log(joint[n] + joint[COUNTS + n]), log_poisson(n, mean), 1e-10);
}

static void every_method_finds_a_poisson_law(void)
{
    cgene_gene even = telegraph(SWITCHING, (double[]){2, 2});
    cgene_gene averaged = telegraph(STIFF, (double[]){0, 8});
    check_poisson(&even, 0.5, -2 * expm1(-0.5));
    check_poisson(&even, INFINITY, 2);
    check_poisson(&averaged, 0.5, -2 * expm1(-0.5));
}

static void few_counts_of_a_wide_law_are_exact(void)
{
    cgene_gene gene = telegraph(SWITCHING, (double[]){150, 150});
    check_poisson(&gene, INFINITY, 150);
}

static void initial_molecules_survive_independently(void)
{
    cgene_gene gene = telegraph(SWITCHING, (double[]){0, 0});
    double joint[2 * 4], on = 0.25 + 0.75 / 16;
    cgene_state start = {.promoter = 1, .mrna = 2};
    CHECK_SURVIVES_NO_MEMORY(cgene_mrna_distribution(&gene, log(2), &start, 4, joint));
    CHECK_CLOSE(joint[1], (1 - on) / 2, 1e-14);
    CHECK_CLOSE(joint[4 + 2], on / 4, 1e-14);
    CHECK(joint[3] == 0);
}

static cgene_status last_log_pmf(const cgene_experiment *experiment, double *value)
{
    cgene_mrna_law law;
    cgene_status status = cgene_mrna_solve_deep(experiment, log(2), 71, &law, NULL);
    if (!status) *value = wide_log(cgene_table_column(&law.table, law.counts - 1));
    cgene_table_free(&law.table);
    return status;
}

static void tails_reach_below_the_range_of_doubles(void)
{
    /* A steady start with further molecules, which only a view of an experiment can have. */
    cgene_piece piece = {
        .gene = {1, (double[]){0}, (double[]){1e-9}, .mrna_decay = 1, .maturation = INFINITY}};
    cgene_experiment view = {.states = 1, .pieces = 1, .species = CGENE_MRNA, .piece = &piece};
    view.start = (cgene_start){.steady = true, .rest = piece.gene};
    view.start.mrna = (cgene_count_law){.width = 1, .pmf = (double[]){1}, .poisson = 1e-9};
    double value = 0;
    CHECK_SURVIVES_NO_MEMORY(last_log_pmf(&view, &value));
    CHECK_CLOSE(value, log_poisson(70, 1.5e-9), 1e-10);
}

/* A whole run makes too many allocations to fail each in turn. */
static void doubling_survives_failed_allocations(void)
{
    cgene_piece piece = {
        .gene = {2, STIFF, (double[]){0, 8}, .mrna_decay = 1, .maturation = INFINITY}};
    cgene_experiment view = {.states = 2,
                             .pieces = 1,
                             .species = CGENE_MRNA,
                             .piece = &piece,
                             .start = cgene_start_of((cgene_state){0})};
    cgene_mrna_problem problem = {&view, .count = 1, .times = &(double){0.5}, .wanted = 3,
                                  .method = IN_WIDE_NUMBERS};
    cgene_mrna_law law = {0};
    for (long allowed = 0; allowed < 24; allowed++) {
        allocations_left = allowed;
        CHECK(cgene_mrna_solve(&problem, &law, NULL) == CGENE_NO_MEMORY);
        cgene_table_free(&law.table);
        CHECK(live_allocations == 0);
    }
    allocations_left = UNLIMITED;
    CHECK(!cgene_mrna_solve(&problem, &law, NULL));
    CHECK_CLOSE(wide_log(cgene_table_column(&law.table, 2)), log_poisson(2, -2 * expm1(-0.5)),
                1e-10);
    cgene_table_free(&law.table);
}

static void bad_and_endless_requests_are_refused(void)
{
    cgene_gene gene = telegraph(SWITCHING, (double[]){0, 1e15});
    cgene_gene frozen = telegraph((double[4]){0}, (double[]){0, 1});
    double joint[2];
    CHECK(cgene_mrna_distribution(&gene, INFINITY, NULL, 1, joint) == CGENE_LIMIT);
    /* Only the cells that never switched on are still empty, and that needs no higher counts. */
    CHECK(cgene_mrna_distribution(&gene, 1, NULL, 1, joint) == CGENE_OK);
    CHECK_CLOSE(joint[0], exp(-1), 1e-10);
    CHECK(cgene_mrna_distribution(&frozen, 1, NULL, SIZE_MAX, joint) == CGENE_LIMIT);
    CHECK(cgene_mrna_distribution(&frozen, INFINITY, NULL, 1, joint) == CGENE_NO_STEADY_STATE);
    CHECK(cgene_mrna_distribution(&frozen, -1, NULL, 1, joint) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_mrna_distribution(&frozen, 1, NULL, 1, NULL) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_mrna_distribution(&frozen, 1, NULL, 0, NULL) == CGENE_OK);
}

int main(void)
{
    every_method_finds_a_poisson_law();
    few_counts_of_a_wide_law_are_exact();
    initial_molecules_survive_independently();
    tails_reach_below_the_range_of_doubles();
    doubling_survives_failed_allocations();
    bad_and_endless_requests_are_refused();
    return finish(__FILE__);
}
