/* Differences over twelve points, which take three passes of the vector kernel, or with maturation
 * over twenty. They are taken
 * along the ridges, where the small slopes are not swamped by the steep one across. */
#include "fitting/slopes.h"

#include <string.h>

enum { STENCIL = MAX_PASSES * POINTS, PLAIN_PASSES = 3 };

/* Steps in log k_on, log k_off, log mean and log maturation. */
static const double OFFSETS[STENCIL][RATES] = {
    {0, 0, 0, 0},   {1, 0, 0, 0},   {-1, 0, 0, 0},  {0, 1, 0, 0},  {0, -1, 0, 0},
    {0, 0, 1, 0},   {0, 0, -1, 0},  {1, 1, 0, 0},   {1, 0, 1, 0},  {-1, 0, -1, 0},
    {0, 1, 1, 0},   {0, -1, -1, 0}, {0, 0, 0, 1},   {0, 0, 0, -1}, {1, 0, 0, 1},
    {-1, 0, 0, -1}, {0, 1, 0, 1},   {0, -1, 0, -1}, {0, 0, 1, 1},  {0, 0, -1, -1}};

/* The gradient and Hessian of log(share). Slow switching shows k_syn itself, and makes no ridge. */
static void find_ridge(double t, const double *log_rate, double *tilt, double bend[RATES][RATES])
{
    double k_on = exp(log_rate[K_ON]), k_off = exp(log_rate[K_OFF]);
    double sum = k_on + k_off + (isinf(t) ? 0 : cgene_lag(t)), on = k_on / sum, off = k_off / sum;
    if ((k_on + k_off) * fmin(t, 1) < 1) return;
    tilt[K_ON] = 1 - on, tilt[K_OFF] = -off;
    bend[K_ON][K_ON] = -on * (1 - on), bend[K_OFF][K_OFF] = -off * (1 - off);
    bend[K_ON][K_OFF] = bend[K_OFF][K_ON] = on * off;
}

static void differentiate(const double *f, double h, bool matures, double *gradient,
                          double hessian[RATES][RATES])
{
    double curve[RATES];
    for (int i = 0; i < MATURATION; i++) {
        gradient[i] = (f[2 * i + 1] - f[2 * i + 2]) / (2 * h);
        curve[i] = (f[2 * i + 1] - f[0]) + (f[2 * i + 2] - f[0]);
        hessian[i][i] = curve[i] / (h * h);
    }
    hessian[K_ON][K_OFF] = hessian[K_OFF][K_ON] = ((f[7] - f[1]) - (f[3] - f[0])) / (h * h);
    for (int i = K_ON; i <= K_OFF; i++) {
        double diagonal = (f[2 * i + 8] - f[0]) + (f[2 * i + 9] - f[0]);
        hessian[i][K_SYN] = hessian[K_SYN][i] = (diagonal - curve[i] - curve[K_SYN]) / (2 * h * h);
    }
    if (!matures) return;
    gradient[MATURATION] = (f[12] - f[13]) / (2 * h);
    curve[MATURATION] = (f[12] - f[0]) + (f[13] - f[0]);
    hessian[MATURATION][MATURATION] = curve[MATURATION] / (h * h);
    for (int i = 0; i < MATURATION; i++) {
        double diagonal = (f[2 * i + 14] - f[0]) + (f[2 * i + 15] - f[0]);
        hessian[i][MATURATION] = hessian[MATURATION][i] =
            (diagonal - curve[i] - curve[MATURATION]) / (2 * h * h);
    }
}

void cgene_slopes_at(cgene_likelihood *likelihood, cgene_point *point, cgene_slopes *slopes)
{
    *slopes = (cgene_slopes){0};
    /* The peak narrows as 1 / sqrt(count), so the step keeps a relative error of about 4e-6. */
    double h = 2e-3 / sqrt(1 + (double)likelihood->histogram->top / 100), tilt[RATES] = {0};
    double(*bend)[RATES] = slopes->bend, at[MAX_PASSES][RATES][POINTS], f[STENCIL];
    find_ridge(likelihood->t, point->log_rate, tilt, bend);
    bool matures = likelihood->histogram->precursors;
    size_t passes = matures ? MAX_PASSES : PLAIN_PASSES;
    for (size_t i = 0; i < passes * POINTS; i++) {
        const double *offset = OFFSETS[i];
        double on = h * offset[K_ON], off = h * offset[K_OFF];
        double share = on * (tilt[K_ON] + on * bend[K_ON][K_ON] / 2 + off * bend[K_ON][K_OFF]) +
                       off * (tilt[K_OFF] + off * bend[K_OFF][K_OFF] / 2);
        at[i / POINTS][K_ON][i % POINTS] = point->log_rate[K_ON] + on;
        at[i / POINTS][K_OFF][i % POINTS] = point->log_rate[K_OFF] + off;
        at[i / POINTS][K_SYN][i % POINTS] = point->log_rate[K_SYN] + (h * offset[K_SYN] - share);
        at[i / POINTS][MATURATION][i % POINTS] =
            point->log_rate[MATURATION] + h * offset[MATURATION];
    }
    if (!likelihood->remembers ||
        memcmp(likelihood->latest, point->log_rate, sizeof point->log_rate))
        BEST_KERNEL(cgene_likelihood_at)(likelihood, passes, at, likelihood->around);
    memcpy(likelihood->latest, point->log_rate, sizeof point->log_rate),
        likelihood->remembers = true;
    memcpy(f, likelihood->around, sizeof f);
    point->value = isfinite(f[0]) ? f[0] : -INFINITY;
    if (isinf(point->value)) return;
    double gradient[RATES] = {0}, hessian[RATES][RATES] = {{0}};
    differentiate(f, h, matures, gradient, hessian);
    for (int i = 0; i < RATES; i++) {
        slopes->gradient[i] = gradient[i] + tilt[i] * gradient[K_SYN];
        for (int j = 0; j < RATES; j++)
            slopes->hessian[i][j] = hessian[i][j] + tilt[i] * hessian[K_SYN][j] +
                                    tilt[j] * (hessian[i][K_SYN] + tilt[i] * hessian[K_SYN][K_SYN]);
    }
}
