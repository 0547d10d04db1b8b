#include "varying/protein.h"

#include "core/memory.h"
#include "varying/steps.h"

enum { LEVELS = 64, MAX_ROUNDS = 3 };

/* The largest difference of two CDFs between quantiles, where an atom that has moved a little does
 * not count. */
static double distance(const cgene_law *a, const cgene_law *b)
{
    double largest = 0, below = cgene_law_ppf(a, 0.1 / LEVELS);
    for (int i = 1; i <= LEVELS; i++) {
        double above = cgene_law_ppf(a, (i - 0.1) / LEVELS), level = (below + above) / 2;
        if (above > below)
            largest = fmax(largest, fabs(cgene_law_cdf(a, level) - cgene_law_cdf(b, level)));
        below = above;
    }
    return largest;
}

static bool failed(cgene_status status) { return status && status != CGENE_INACCURATE; }

/* Solves both schedules, and adds the error of the steps to each law's. `*worst` gets the largest.
 */
static cgene_status solve_both(const cgene_stepped *steps, double tolerance, size_t count,
                               const double *times, cgene_law *laws, double *worst,
                               cgene_monitor *monitor)
{
    cgene_law *coarse = cgene_allocate(count, sizeof *coarse);
    if (!coarse) return CGENE_NO_MEMORY;
    for (size_t i = 0; i < count; i++) cgene_law_clear(laws + i), laws[i] = (cgene_law){0};
    cgene_status status =
        cgene_spectral_solve(steps->coarse, tolerance, count, times, coarse, monitor);
    if (!failed(status))
        status = cgene_spectral_solve(steps->fine, tolerance, count, times, laws, monitor);
    *worst = 0;
    for (size_t i = 0; i < count; i++) {
        /* At second order the finer law's error would be a third of the difference. */
        double error = failed(status) ? 0 : distance(laws + i, coarse + i) / 2;
        laws[i].error += error, *worst = fmax(*worst, error);
        cgene_law_clear(coarse + i);
    }
    cgene_release(coarse);
    return status;
}

cgene_status cgene_protein_laws(const cgene_experiment *experiment, double tolerance, size_t count,
                                const double *times, cgene_law *laws, cgene_monitor *monitor)
{
    if (isinf(times[0]) || !cgene_has_trends(experiment))
        return cgene_spectral_solve(experiment, tolerance, count, times, laws, monitor);
    cgene_stepping request = {count, times, tolerance, .with_protein = true};
    cgene_status status = CGENE_OK, stepping = CGENE_OK;
    double share = tolerance / 2, error = INFINITY;
    for (int round = 0; !status && !stepping && error > share && round < MAX_ROUNDS; round++) {
        cgene_stepped steps;
        status = stepping = cgene_in_steps(experiment, &request, &steps, monitor);
        if (!failed(status))
            status = solve_both(&steps, share, count, times, laws, &error, monitor);
        request.tolerance = steps.error * share / error / 2;
        cgene_stepped_free(&steps);
    }
    if (failed(status)) return status;
    double total = 0;
    for (size_t i = 0; i < count; i++) total = fmax(total, laws[i].error);
    if (total <= tolerance) return CGENE_OK;
    return cgene_refuse(monitor, CGENE_INACCURATE,
                        "the protein CDF may be off by %.1e, above tol=%g; %.1e of that is from "
                        "stepping the varying rates.",
                        total, tolerance, error);
}
