/* A colony of growing and dividing cells. The program owns each cell's volume; cgene owns its gene.
 *
 *     cc dividing_cells.c $(cgene config --cflags --libs) -o dividing_cells && ./dividing_cells
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <cgene.h>

enum { FOUNDERS = 2000, GENERATIONS = 4, CAPACITY = FOUNDERS << GENERATIONS, STEPS = 40 };

static const double doubling_time = 2, k_syn_per_volume = 20;
static double volume[CAPACITY];

static void check(cgene_status status)
{
    if (status != CGENE_OK) {
        fprintf(stderr, "cgene: %s\n", cgene_status_message(status));
        exit(EXIT_FAILURE);
    }
}

/* Bigger cells transcribe faster. A cell that reaches volume 2 splits in half. */
static void step(cgene_cells *cells, double dt)
{
    const size_t count = cgene_cells_count(cells);
    const double growth = exp2(dt / doubling_time);
    cgene_rates rates;
    check(cgene_cells_rates(cells, &rates));
    for (size_t i = 0; i < count; i++) {
        rates.transcription[2 * i + 1] = k_syn_per_volume * volume[i] * sqrt(growth);
        volume[i] *= growth;
    }
    check(cgene_cells_advance(cells, dt));
    for (size_t i = 0; i < count; i++) {
        if (volume[i] >= 2) {
            check(cgene_cells_divide(cells, i, 0.5));
            volume[i] /= 2;
            volume[cgene_cells_count(cells) - 1] = volume[i];
        }
    }
}

static void report(cgene_cells *cells)
{
    const size_t count = cgene_cells_count(cells);
    double total_volume = 0, mrna = 0, protein = 0;
    for (size_t i = 0; i < count; i++) {
        total_volume += volume[i];
        mrna += (double)cgene_cells_mrna(cells)[i];
        protein += cgene_cells_protein(cells)[i];
    }
    printf("%g,%zu,%g,%g\n", cgene_cells_time(cells), count, mrna / total_volume,
           protein / total_volume);
}

int main(void)
{
    /* The protein is stable, so only growth dilutes it. */
    const double switching[] = {0, 1, 3, 0}, transcription[] = {0, k_syn_per_volume};
    const cgene_gene gene = {.states = 2,
                             .switching = switching,
                             .transcription = transcription,
                             .mrna_decay = 1,
                             .translation = 5};
    const cgene_cells_options options = {.seed = 1, .capacity = CAPACITY};
    cgene_cells *cells;
    check(cgene_cells_create(&gene, FOUNDERS, &options, &cells));
    for (size_t i = 0; i < FOUNDERS; i++) volume[i] = exp2((i + 0.5) / FOUNDERS);

    puts("time,cells,mrna_per_volume,protein_per_volume");
    for (int generation = 0; generation < GENERATIONS; generation++) {
        for (int i = 0; i < STEPS; i++) step(cells, doubling_time / STEPS);
        report(cells);
    }
    cgene_cells_free(cells);
    return EXIT_SUCCESS;
}
