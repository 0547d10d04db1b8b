#include <math.h>

#include "check.h"
#include "sampling/draws.h"

enum { DRAWS = 20000, BINS = 400 };

/* Pearson's statistic, in standard deviations above its mean. */
static double misfit(const int *counts, const double *pmf)
{
    double sum = 0, bins = 0;
    for (int k = 0; k < BINS; k++) {
        double expected = DRAWS * pmf[k];
        if (expected < 5) continue;
        sum += (counts[k] - expected) * (counts[k] - expected) / expected;
        bins++;
    }
    return (sum - bins) / sqrt(2 * bins);
}

static void stream_is_sfc64(void)
{
    cgene_stream stream = {1, 2, 3, 4};
    for (int i = 0; i < 99; i++) stream_next(&stream);
    CHECK(stream_next(&stream) ==
          1810797240513933078u); /* from numpy.random.SFC64 with this state */
}

static void poisson_follows_its_law(double mean)
{
    cgene_stream stream = stream_for(1, 0);
    int counts[BINS] = {0};
    double pmf[BINS];
    for (int k = 0; k < BINS; k++) pmf[k] = exp(k * log(mean) - mean - lgamma(k + 1));
    for (int i = 0; i < DRAWS; i++) counts[cgene_draw_poisson(&stream, mean)]++;
    CHECK(misfit(counts, pmf) < 4);
}

static void binomial_follows_its_law(int n, double p)
{
    cgene_stream stream = stream_for(2, 0);
    int counts[BINS] = {0};
    double pmf[BINS] = {0};
    for (int k = 0; k <= n && k < BINS; k++)
        pmf[k] = exp(lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1) + k * log(p) +
                     (n - k) * log1p(-p));
    for (int i = 0; i < DRAWS; i++) counts[cgene_draw_binomial(&stream, n, p, 1 - p)]++;
    CHECK(misfit(counts, pmf) < 4);
}

static void gamma_has_its_moments(double shape)
{
    cgene_stream stream = stream_for(3, 0);
    double mean = 0, square = 0;
    for (int i = 0; i < DRAWS; i++) {
        double z = (cgene_draw_gamma(&stream, shape) - shape) / sqrt(shape);
        mean += z / DRAWS;
        square += z * z / DRAWS;
    }
    CHECK_CLOSE(mean, 0, 4 / sqrt(DRAWS));
    CHECK_CLOSE(square, 1, 4 * sqrt((2 + 6 / shape) / DRAWS));
}

static void rounding_never_picks_a_weight_of_zero(void)
{
    double weights[] = {0, 1, 2, 0};
    CHECK(index_at(weights, 4, 0) == 1 && index_at(weights, 4, 1) == 2);
    CHECK(index_at(weights, 4, 3) == 2);
}

int main(void)
{
    stream_is_sfc64();
    for (double mean = 0.37; mean < 300; mean *= 3) poisson_follows_its_law(mean);
    poisson_follows_its_law(10);
    binomial_follows_its_law(5, 0.4);
    binomial_follows_its_law(20, 0.5);
    binomial_follows_its_law(300, 0.8);
    binomial_follows_its_law(1000000, 3e-6);
    binomial_follows_its_law(1000000, 1e-4);
    for (double shape = 0.1; shape < 1e20; shape *= 5 + shape * shape) gamma_has_its_moments(shape);
    rounding_never_picks_a_weight_of_zero();
    return finish(__FILE__);
}
