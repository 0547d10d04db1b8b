#include "fitting/fit.h"
#include "tests/check.h"

enum { CELLS = 40 };
static const double ONE[] = {1}, ZERO[] = {0};
static const double BURSTY[CELLS] = {0, 0, 0, 0, 0, 0,  0,  0,  0,  0,  0,  0,  0, 0,
                                     1, 1, 1, 1, 2, 2,  2,  3,  3,  4,  5,  5,  6, 7,
                                     8, 9, 9, 9, 9, 10, 11, 12, 13, 15, 17, NAN};

static cgene_fit_request request_for(size_t cells)
{
    return (cgene_fit_request){.capture = {cells, 1, ONE, ZERO, NULL},
                               .t = INFINITY,
                               .mrna_decay = 1,
                               .copies = 1,
                               .bounds = {{1e-3, 1e3}, {1e-3, 1e3}, {1e-3, 1e6}}};
}

static double log_probability(double count, double t, size_t copies, const double *rates)
{
    cgene_fit_request request = request_for(1);
    request.t = t, request.copies = copies;
    for (int i = 0; i < MATURATION; i++) request.bounds[i][0] = request.bounds[i][1] = rates[i];
    cgene_fit_result fit;
    CHECK(!cgene_fit_gene((cgene_cell_counts[2]){[OF_MRNA] = {1, &count, NULL}}, &request, NULL,
                          &fit));
    return fit.log_likelihood;
}

static void probabilities_match_closed_forms(void)
{
    /* With k_on = k_off = 1 the Poisson mean is uniform on (0, k_syn). */
    const double uniform[] = {1, 1, 20}, tail = exp(-20);
    CHECK_CLOSE(log_probability(0, INFINITY, 1, uniform), log((1 - tail) / 20), 1e-12);
    CHECK_CLOSE(log_probability(1, 100, 1, uniform), log((1 - 21 * tail) / 20), 1e-11);
    CHECK_CLOSE(log_probability(1, INFINITY, 2, uniform),
                log(2 * (1 - tail) * (1 - 21 * tail) / 400), 1e-12);
}

static void no_nearby_rates_beat_the_fit(void)
{
    cgene_fit_request request = request_for(CELLS);
    cgene_fit_result fit;
    CHECK_SURVIVES_NO_MEMORY(cgene_fit_gene(
        (cgene_cell_counts[2]){[OF_MRNA] = {CELLS, BURSTY, NULL}}, &request, NULL, &fit));
    CHECK(fit.converged && fit.cells == CELLS - 1 && !fit.poisson_is_plausible);
    for (int move = 0; move < 2 * MATURATION; move++) {
        double rates[] = {fit.rates[0], fit.rates[1], fit.rates[2]}, value = 0;
        rates[move / 2] *= move % 2 ? 1.01 : 0.99;
        for (int cell = 0; cell < CELLS - 1; cell++)
            value += log_probability(BURSTY[cell], INFINITY, 1, rates);
        CHECK(value < fit.log_likelihood);
    }
}

static void interpolated_capture_matches_each_cell(void)
{
    double level[CELLS], log_level[CELLS], value = 0;
    int64_t level_of[CELLS];
    for (int i = 0; i < CELLS; i++)
        level[i] = 0.3 + 0.01 * i, log_level[i] = log(level[i]), level_of[i] = i * 7 % CELLS;
    cgene_fit_request request = request_for(CELLS);
    request.capture = (cgene_capture){CELLS, CELLS, level, log_level, level_of};
    cgene_fit_result fit;
    CHECK_SURVIVES_NO_MEMORY(cgene_fit_gene(
        (cgene_cell_counts[2]){[OF_MRNA] = {CELLS, BURSTY, NULL}}, &request, NULL, &fit));
    for (int cell = 0; cell < CELLS - 1; cell++) {
        double rates[] = {fit.rates[0], fit.rates[1], fit.rates[2] * level[level_of[cell]]};
        value += log_probability(BURSTY[cell], INFINITY, 1, rates);
    }
    CHECK_CLOSE(fit.log_likelihood, value, 1e-8);
}

static void flaws_are_named(void)
{
    const double counts[] = {NAN, -1, 0.5, INFINITY};
    cgene_fit_request request = request_for(1);
    for (int i = 0; i < 4; i++) {
        cgene_fit_result fit;
        CHECK(!cgene_fit_gene((cgene_cell_counts[2]){[OF_MRNA] = {1, counts + i, NULL}}, &request,
                              NULL, &fit));
        CHECK((int)fit.flaw == CGENE_NO_CELLS + i && isnan(fit.log_likelihood));
    }
}

static int stop(double done) { return done >= 0; }

static void a_monitor_stops_the_search(void)
{
    cgene_fit_request request = request_for(CELLS);
    cgene_monitor monitor = {.poll = stop, .since_poll = 2e7 - 1000};
    cgene_fit_result fit;
    CHECK(cgene_fit_gene((cgene_cell_counts[2]){[OF_MRNA] = {CELLS, BURSTY, NULL}}, &request,
                         &monitor, &fit) == CGENE_INTERRUPTED);
}

int main(void)
{
    probabilities_match_closed_forms();
    no_nearby_rates_beat_the_fit();
    interpolated_capture_matches_each_cell();
    flaws_are_named();
    a_monitor_stops_the_search();
    return finish(__FILE__);
}
