#include "fitting/climb.h"

#include <string.h>

enum { MAX_STEPS = 400, MAX_DAMPINGS = 80 };
/* Of the trust region, in log rates: factors of about 4 and 50. */
#define FIRST_RADIUS 1.5
#define MAX_RADIUS 4.0

/* The likelihood as a quadratic in the rates that may move. */
typedef struct quadratic {
    double gradient[RATES], hessian[RATES][RATES];
    bool held[RATES];
} quadratic;

static double length_of(const double *x)
{
    double length = 0;
    for (int i = 0; i < RATES; i++) length = fabs(x[i]) > length ? fabs(x[i]) : length;
    return length;
}

static double form(const double matrix[RATES][RATES], const double *x)
{
    double sum = 0;
    for (int i = 0; i < RATES; i++)
        for (int j = 0; j < RATES; j++) sum += x[i] * matrix[i][j] * x[j];
    return sum;
}

static double gain_of(const quadratic *model, const double *step)
{
    double gain = form(model->hessian, step) / 2;
    for (int i = 0; i < RATES; i++) gain += model->gradient[i] * step[i];
    return gain;
}

/* A step can follow the bend of a ridge only while k_syn is free to make up for it. */
static void build(quadratic *model, const cgene_slopes *slopes, bool tied)
{
    double unfollowed = model->held[K_SYN] ? slopes->gradient[K_SYN] : 0;
    memcpy(model->gradient, slopes->gradient, sizeof model->gradient);
    for (int i = 0; i < RATES; i++)
        for (int j = 0; j < RATES; j++)
            model->hessian[i][j] = slopes->hessian[i][j] + unfollowed * slopes->bend[i][j];
    if (tied) {
        model->gradient[K_OFF] += model->gradient[K_SYN];
        for (int i = 0; i < RATES; i++) model->hessian[i][K_OFF] += model->hessian[i][K_SYN];
        for (int i = 0; i < RATES; i++) model->hessian[K_OFF][i] += model->hessian[K_SYN][i];
    }
    for (int i = 0; i < RATES; i++) {
        if (!model->held[i]) continue;
        for (int j = 0; j < RATES; j++) model->hessian[i][j] = model->hessian[j][i] = 0;
        model->gradient[i] = 0, model->hessian[i][i] = -1;
    }
}

/* Solves (damping - hessian) step = gradient, if that matrix is positive definite. */
static bool solve(const quadratic *model, double damping, double *step)
{
    const double(*h)[RATES] = model->hessian, *g = model->gradient;
    double d0 = damping - h[0][0];
    if (!(d0 > 0)) return false;
    double l10 = -h[1][0] / d0, l20 = -h[2][0] / d0, d1 = damping - h[1][1] + l10 * h[1][0];
    if (!(d1 > 0)) return false;
    double e21 = l20 * h[1][0] - h[2][1], l21 = e21 / d1;
    double d2 = damping - h[2][2] + l20 * h[2][0] - l21 * e21, y1 = g[1] - l10 * g[0];
    if (!(d2 > 0)) return false;
    double y2 = g[2] - l20 * g[0] - l21 * y1, l30 = 0, l31 = 0, l32 = 0;
    step[3] = 0;
    if (!model->held[MATURATION]) {
        l30 = -h[3][0] / d0, l31 = (l30 * h[1][0] - h[3][1]) / d1;
        l32 = (l30 * h[2][0] - l31 * e21 - h[3][2]) / d2;
        double d3 = damping - h[3][3] - l30 * l30 * d0 - l31 * l31 * d1 - l32 * l32 * d2;
        if (!(d3 > 0)) return false;
        step[3] = (g[3] - l30 * g[0] - l31 * y1 - l32 * y2) / d3;
    }
    step[2] = y2 / d2 - l32 * step[3];
    step[1] = y1 / d1 - l21 * step[2] - l31 * step[3];
    step[0] = g[0] / d0 - l10 * step[1] - l20 * step[2] - l30 * step[3];
    return true;
}

/* The least damped step that is within the radius, to a factor of about 2 in its length. */
static void damped_step(const quadratic *model, double radius, double *step)
{
    if (solve(model, 0, step) && length_of(step) <= radius) return;
    double too_little = 0, enough = INFINITY, damping = length_of(model->gradient) / radius + 1e-12;
    memset(step, 0, RATES * sizeof *step);
    for (int i = 0; i < MAX_DAMPINGS && length_of(step) < radius / 2; i++) {
        double trial[RATES];
        if (solve(model, damping, trial) && length_of(trial) <= radius) {
            memcpy(step, trial, sizeof trial);
            enough = damping;
        } else
            too_little = damping;
        if (enough < 1.001 * too_little) return;
        damping = isinf(enough) ? 4 * damping
                  : too_little  ? sqrt(too_little * enough)
                                : damping / 8;
    }
}

static bool leaves(const cgene_box *box, const cgene_point *point, int i, double direction)
{
    double here = point->log_rate[i];
    return (direction < 0 && here <= box->low[i]) || (direction > 0 && here >= box->high[i]);
}

/* The best step among those that hold some of the rates that are on their bounds. */
static double plan(const cgene_box *box, const cgene_point *point, const cgene_slopes *slopes,
                   double radius, quadratic *chosen, double *step)
{
    unsigned fixed = box->tied ? 1u << K_SYN : 0, bounded = fixed;
    for (int i = 0; i < RATES; i++) {
        fixed |= (unsigned)(box->low[i] == box->high[i]) << i;
        bounded |= (unsigned)(leaves(box, point, i, -1) || leaves(box, point, i, 1)) << i;
    }
    double best = 0;
    for (unsigned held = fixed; held < (1u << RATES) - 1; held++) {
        if ((held & fixed) != fixed || (held & ~bounded)) continue;
        quadratic model;
        double trial[RATES];
        for (int i = 0; i < RATES; i++) model.held[i] = held >> i & 1;
        build(&model, slopes, box->tied);
        damped_step(&model, radius, trial);
        bool inside = true;
        for (int i = 0; i < RATES; i++) inside = inside && !leaves(box, point, i, trial[i]);
        if (!inside || gain_of(&model, trial) <= best) continue;
        best = gain_of(&model, trial), *chosen = model;
        memcpy(step, trial, sizeof trial);
    }
    return best;
}

/* Shortens the step to end on the first bound that it meets, and takes it. */
static cgene_point advance(const cgene_box *box, cgene_point point, const cgene_slopes *slopes,
                           const quadratic *model, double *step)
{
    double fraction = 1, wall[RATES];
    int first = -1;
    for (int i = 0; i < RATES; i++) {
        wall[i] = step[i] < 0 ? box->low[i] : box->high[i];
        if (step[i] != 0 && (wall[i] - point.log_rate[i]) / step[i] < fraction)
            fraction = (wall[i] - point.log_rate[i]) / step[i], first = i;
    }
    for (int i = 0; i < RATES; i++) step[i] *= fraction, point.log_rate[i] += step[i];
    if (!model->held[K_SYN]) point.log_rate[K_SYN] -= form(slopes->bend, step) / 2;
    for (int i = 0; i < RATES; i++)
        point.log_rate[i] =
            i == first ? wall[i] : cgene_clamp(point.log_rate[i], box->low[i], box->high[i]);
    if (box->tied) point.log_rate[K_SYN] = point.log_rate[K_OFF] + box->log_size;
    return point;
}

bool cgene_are_close(const cgene_point *point, const cgene_point *rival, double distance)
{
    double gap[RATES];
    for (int i = 0; i < RATES; i++) gap[i] = point->log_rate[i] - rival->log_rate[i];
    return length_of(gap) < distance;
}

bool cgene_climb(cgene_likelihood *likelihood, const cgene_box *box, const cgene_point *rival,
                 cgene_point *point)
{
    cgene_slopes slopes, slopes_ahead;
    cgene_slopes_at(likelihood, point, &slopes);
    if (isinf(point->value)) return true;
    double radius = FIRST_RADIUS;
    for (int steps = 0; steps < MAX_STEPS; steps++) {
        quadratic model = {0};
        double step[RATES] = {0}, gain = plan(box, point, &slopes, radius, &model, step);
        double behind = rival->value - point->value,
               noise = cgene_negligible(likelihood, point->value);
        if (gain < noise || gain < 1e-4 * behind) return true;
        cgene_point ahead = advance(box, *point, &slopes, &model, step);
        if (behind > gain / 2 && cgene_are_close(&ahead, rival, 0.1)) return true;
        cgene_slopes_at(likelihood, &ahead, &slopes_ahead);
        double expected = gain_of(&model, step), gained = ahead.value - point->value;
        if (gained < expected / 4 - noise)
            radius = length_of(step) / 3;
        else if (gained > expected * 0.6)
            radius = cgene_clamp(2 * length_of(step), radius, MAX_RADIUS);
        if (gained > 0 || (expected < noise && gained > -noise))
            *point = ahead, slopes = slopes_ahead;
        else
            radius = length_of(step) / 3;
    }
    return false;
}
