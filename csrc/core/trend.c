#include "core/trend.h"

/* Clenshaw's recurrence. */
double cgene_trend_at(const cgene_trend *trend, double x)
{
    double sum = 0, before = 0;
    for (int k = TREND_TERMS - 1; k > 0; k--) {
        double next = 2 * x * sum + (trend->term[k] - before);
        before = sum, sum = next;
    }
    double rate = x * sum + (trend->term[0] - before);
    return rate > 0 ? rate : 0;
}

/* The divided difference of the antiderivative, by a recurrence that holds however close the two
 * places are. */
double cgene_trend_mean(const cgene_trend *trend, double from, double to)
{
    const double *term = trend->term;
    double value = from, value_before = 1, slope = 1, slope_before = 0, mean = 0;
    for (int k = 1; k <= TREND_TERMS; k++) {
        double below = k == 1 ? 2 * term[0] : term[k - 1];
        mean += slope * (below - (k + 1 < TREND_TERMS ? term[k + 1] : 0)) / (2 * k);
        double next_slope = 2 * to * slope + 2 * value - slope_before;
        double next_value = 2 * from * value - value_before;
        slope_before = slope, slope = next_slope, value_before = value, value = next_value;
    }
    return mean > 0 ? mean : 0;
}
