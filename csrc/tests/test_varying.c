/* Rates that are a function of time, and the method of ages, against Poisson laws. */
#include <math.h>
#include <string.h>

#include "check.h"

static double log_poisson(double n, double mean) { return n * log(mean) - mean - lgamma(n + 1); }

/* Every state transcribes at t until a kink at 1.3, and then at 1.3. Switching is fast. */
static int ramp(void *states, double t, cgene_experiment *gene)
{
    double rate = fmin(t, 1.3), fast = 1e6 * (1 + t);
    if (*(size_t *)states == 3)
        cgene_experiment_set_switching(gene, (double[]){0, fast, 1, 2, 0, fast, fast, 3, 0});
    cgene_experiment_set_transcription(gene, (double[]){rate, rate, rate});
    return 0;
}

static double ramp_mean(double t) { return 1.3 + exp(-t) - exp(1.3 - t); }

static cgene_status make_ramp(size_t states, cgene_experiment **experiment)
{
    cgene_status status = cgene_experiment_create(states, experiment);
    if (!status) status = cgene_experiment_vary(*experiment, ramp, &states, 2, 0, NULL);
    if (status) cgene_experiment_free(*experiment);
    return status;
}

static void counts_are_poisson(size_t states)
{
    cgene_experiment *experiment;
    CHECK_SURVIVES_NO_MEMORY(make_ramp(states, &experiment));
    double logs[30];
    CHECK_SURVIVES_NO_MEMORY(
        cgene_experiment_log_probabilities(experiment, 3, 0.5, 2, (int64_t[]){20, 0}, NULL, logs));
    CHECK_CLOSE(logs[0], log_poisson(20, ramp_mean(3) / 2), 1e-7);
    CHECK(!cgene_experiment_mrna_log_pmf(experiment, 1.5, 30, logs));
    CHECK_CLOSE(logs[29], log_poisson(29, ramp_mean(1.5)), 1e-7);
    cgene_experiment_free(experiment);
}

static cgene_status mean_in_steps(double t, double *mean)
{
    cgene_experiment *experiment;
    cgene_summary moments = {0};
    cgene_status status = make_ramp(1, &experiment);
    if (status) return status;
    CHECK(cgene_experiment_moments(experiment, t, &moments, NULL) == CGENE_UNSUPPORTED);
    CHECK(strstr(cgene_experiment_refusal(experiment), "cgene_experiment_in_steps"));
    cgene_experiment_in_steps(experiment, 1, &t, 1e-4);
    status = cgene_experiment_moments(experiment, t, &moments, NULL);
    *mean = moments.mrna_mean;
    cgene_experiment_free(experiment);
    return status;
}

static void other_solvers_take_steps(void)
{
    double mean = 0;
    CHECK_SURVIVES_NO_MEMORY(mean_in_steps(1.5, &mean));
    CHECK_CLOSE(mean, ramp_mean(1.5), 1e-4);
}

static void a_narrow_law_with_capture_needs_no_ages(void)
{
    cgene_experiment *experiment;
    double value;
    CHECK(!cgene_experiment_create(1, &experiment));
    cgene_experiment_set_transcription(experiment, &(double){400});
    CHECK(!cgene_experiment_log_probabilities(experiment, 1, 0.9, 1, &(int64_t){1}, &(int32_t){0},
                                              &value));
    CHECK_CLOSE(value, log_poisson(1, -360 * expm1(-1)), 1e-7);
    CHECK(cgene_experiment_log_probabilities(experiment, 1, 0, 1, &(int64_t){1}, NULL, &value) ==
          CGENE_BAD_ARGUMENT);
    cgene_experiment_free(experiment);
}

static int falling(void *data, double t, cgene_experiment *gene)
{
    cgene_experiment_set_rate(gene, CGENE_TRANSLATION, 1 - t);
    return data != NULL;
}

static void bad_functions_are_refused(void)
{
    for (int stops = 0; stops < 2; stops++) {
        cgene_experiment *experiment;
        CHECK(!cgene_experiment_create(1, &experiment));
        cgene_status status =
            cgene_experiment_vary(experiment, falling, stops ? &stops : NULL, 2, 0, NULL);
        CHECK(status == (stops ? CGENE_INTERRUPTED : CGENE_BAD_RATE));
        CHECK(stops || strstr(cgene_experiment_refusal(experiment), "translation must be"));
        CHECK(cgene_experiment_mrna(experiment, 1, 0, NULL) == status);
        cgene_experiment_free(experiment);
    }
}

int main(void)
{
    counts_are_poisson(1);
    counts_are_poisson(3);
    other_solvers_take_steps();
    a_narrow_law_with_capture_needs_no_ages();
    bad_functions_are_refused();
    return finish(__FILE__);
}
