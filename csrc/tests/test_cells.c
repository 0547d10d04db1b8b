#include <math.h>
#include <string.h>

#include "check.h"
#include "sampling/jumps.h"

static const cgene_gene telegraph = {
    2, (const double[]){0, 0.5, 0.5, 0}, (const double[]){1, 40}, 1, 2, 0.5};
static const cgene_gene cycle = {
    3, (const double[]){0, 0.4, 0, 0, 0, 0.8, 1.5, 0, 0}, (const double[]){0, 0.5, 35}, 1, 2, 0.2};

static cgene_cells *make(const cgene_gene *gene, size_t count, cgene_cells_options options)
{
    cgene_cells *cells;
    CHECK_SURVIVES_NO_MEMORY(cgene_cells_create(gene, count, &options, &cells));
    return cells;
}

static bool same(cgene_cells *a, cgene_cells *b)
{
    size_t count = cgene_cells_count(a);
    return count == cgene_cells_count(b) && cgene_cells_time(a) == cgene_cells_time(b) &&
           !memcmp(cgene_cells_promoter(a), cgene_cells_promoter(b), count * sizeof(int32_t)) &&
           !memcmp(cgene_cells_mrna(a), cgene_cells_mrna(b), count * sizeof(int64_t)) &&
           !memcmp(cgene_cells_protein(a), cgene_cells_protein(b), count * sizeof(double));
}

static void advancing_is_right_and_allocates_nothing(cgene_sampler sampler, double step)
{
    enum { COUNT = 500 };
    cgene_cells *cells =
        make(&cycle, COUNT, (cgene_cells_options){.sampler = sampler, .step = step});
    allocations_left = 0;
    for (int i = 0; i < 4; i++) CHECK(cgene_cells_advance(cells, 1.25) == CGENE_OK);
    CHECK(allocations_left == 0);
    allocations_left = UNLIMITED;
    cgene_summary exact;
    CHECK(cgene_moments(&cycle, 5, NULL, &exact) == CGENE_OK);
    double mrna = 0, protein = 0;
    for (size_t i = 0; i < COUNT; i++) {
        mrna += (double)cgene_cells_mrna(cells)[i] / COUNT;
        protein += cgene_cells_protein(cells)[i] / COUNT;
    }
    CHECK_CLOSE(mrna, exact.mrna_mean, 4 * sqrt(exact.mrna_var / COUNT));
    CHECK_CLOSE(protein, exact.protein_mean, 4 * sqrt(exact.protein_var / COUNT));
    cgene_cells_free(cells);
}

static void vector_and_portable_kernels_agree_bit_for_bit(cgene_gene gene, cgene_method method)
{
    gene.translation = method == BY_EVENTS_WITH_PROTEIN;
    cgene_cells_options options = {.seed = 5, .start = {1, 7, 3}};
    cgene_cells *best = make(&gene, 37, options), *portable = make(&gene, 37, options);
    memset(best->methods, method, 37);
    memset(portable->methods, method, 37);
    CHECK(BEST_KERNEL(cgene_jump)(best, method, &(cgene_step){.dt = 9}) == CGENE_OK);
    CHECK(cgene_jump_portable(portable, method, &(cgene_step){.dt = 9}) == CGENE_OK);
    CHECK(same(best, portable) && cgene_cells_protein(best)[36] != 3);
    cgene_cells_free(best);
    cgene_cells_free(portable);
}

static void copies_and_saved_cells_continue_alike(bool own_rates)
{
    cgene_cells *cells =
        make(&telegraph, 5, (cgene_cells_options){.steady_state = 1, .capacity = 6});
    cgene_cells *copy, *restored;
    if (own_rates) {
        cgene_rates rates;
        CHECK_SURVIVES_NO_MEMORY(cgene_cells_rates(cells, &rates));
        rates.transcription[2 * 3 + 1] = 400;
    }
    CHECK(cgene_cells_advance(cells, 1) == CGENE_OK);
    unsigned char bytes[1024];
    size_t size = cgene_cells_saved_size(cells);
    CHECK(cgene_cells_save(cells, size - 1, bytes) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_cells_save(cells, sizeof bytes, bytes) == CGENE_OK);
    CHECK_SURVIVES_NO_MEMORY(cgene_cells_copy(cells, &copy));
    CHECK_SURVIVES_NO_MEMORY(cgene_cells_restore(size, bytes, &restored));
    cgene_cells *all[] = {cells, copy, restored};
    for (int i = 0; i < 3; i++)
        CHECK(!cgene_cells_divide(all[i], 3, 0.5) && !cgene_cells_advance(all[i], 2));
    CHECK(same(cells, copy) && same(cells, restored));
    for (int i = 0; i < 3; i++) cgene_cells_free(all[i]);

    for (size_t i = 0; i < size; i++) {
        CHECK(cgene_cells_restore(i, bytes, &restored) == CGENE_BAD_ARGUMENT);
        bytes[i] ^= 64;
        bool in_format = i / 8 == 1;
        CHECK(cgene_cells_restore(size, bytes, &restored) ==
              (in_format ? CGENE_NEWER_FORMAT : CGENE_BAD_ARGUMENT));
        bytes[i] ^= 64;
    }
}

static void division_conserves_molecules_and_removal_keeps_order(void)
{
    cgene_cells *cells = make(&cycle, 2, (cgene_cells_options){.start = {2, 99, 8}, .capacity = 3});
    int64_t *mrna = cgene_cells_mrna(cells);
    double *protein = cgene_cells_protein(cells);
    CHECK(cgene_cells_divide(cells, 2, 0.5) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_cells_divide(cells, 1, NAN) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_cells_divide(cells, 1, 0.25) == CGENE_OK);
    CHECK(mrna[1] + mrna[2] == 99 && mrna[2] < 45 && protein[1] == 6 && protein[2] == 2);
    CHECK(cgene_cells_divide(cells, 0, 0.5) == CGENE_LIMIT);
    CHECK(cgene_cells_remove(cells, 2, (size_t[]){1, 1}) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_cells_remove(cells, 1, (size_t[]){0}) == CGENE_OK);
    CHECK(cgene_cells_count(cells) == 2 && protein[0] == 6 && protein[1] == 2);
    cgene_cells_free(cells);
}

static void bad_steps_are_refused_and_change_nothing(void)
{
    cgene_cells *cells = make(&telegraph, 2, (cgene_cells_options){0});
    CHECK(cgene_cells_advance(NULL, 1) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_cells_advance(cells, -1) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_cells_advance(cells, NAN) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_cells_advance(cells, INFINITY) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_cells_advance(cells, 1e300) == CGENE_LIMIT);
    CHECK(cgene_cells_set_gene(cells, &cycle) == CGENE_BAD_ARGUMENT);
    cgene_cells_promoter(cells)[1] = -1;
    CHECK(cgene_cells_advance(cells, 9) == CGENE_BAD_ARGUMENT);
    cgene_cells_promoter(cells)[1] = 0;
    cgene_rates rates;
    CHECK(cgene_cells_rates(cells, &rates) == CGENE_OK);
    rates.mrna_decay[1] = NAN;
    CHECK(cgene_cells_advance(cells, 9) == CGENE_BAD_RATE);
    CHECK(cgene_cells_time(cells) == 0 && cgene_cells_protein(cells)[0] == 0);
    cgene_cells_free(cells);
}

static void bad_populations_are_refused(void)
{
    cgene_cells *cells;
    cgene_gene stable = telegraph;
    stable.protein_decay = 0;
    cgene_cells_options bad[] = {
        {.capacity = 1}, {.step = -1}, {.sampler = (cgene_sampler)3}, {.start.promoter = 2}};
    for (int i = 0; i < 4; i++)
        CHECK(cgene_cells_create(&telegraph, 2, &bad[i], &cells) == CGENE_BAD_ARGUMENT && !cells);
    CHECK(cgene_cells_create(NULL, 2, NULL, &cells) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_cells_create(&telegraph, 2, NULL, NULL) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_cells_create(&telegraph, SIZE_MAX, NULL, &cells) == CGENE_LIMIT);
    CHECK(cgene_cells_create(&stable, 2, &(cgene_cells_options){.steady_state = 1}, &cells) ==
          CGENE_NO_STEADY_STATE);
}

int main(void)
{
    advancing_is_right_and_allocates_nothing(CGENE_GILLESPIE, 0);
    advancing_is_right_and_allocates_nothing(CGENE_CONDITIONAL, 0);
    advancing_is_right_and_allocates_nothing(CGENE_TAU_LEAP, 0);
    advancing_is_right_and_allocates_nothing(CGENE_TAU_LEAP, 0.2);
    for (cgene_method method = 0; method < BY_LEAPS; method++) {
        vector_and_portable_kernels_agree_bit_for_bit(telegraph, method);
        vector_and_portable_kernels_agree_bit_for_bit(cycle, method);
    }
    copies_and_saved_cells_continue_alike(false);
    copies_and_saved_cells_continue_alike(true);
    division_conserves_molecules_and_removal_keeps_order();
    bad_steps_are_refused_and_change_nothing();
    bad_populations_are_refused();
    return finish(__FILE__);
}
