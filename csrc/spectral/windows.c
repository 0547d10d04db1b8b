#include "spectral/windows.h"

#include <math.h>
#include <stdlib.h>

#include "core/memory.h"

/* Runs this few steps apart become one window: parting them would save nothing. */
static const double SMALLEST_GAP = 4.5;

static size_t scan(cgene_window *window, const cgene_curve *curve, double step, double threshold)
{
    size_t count = 0;
    double previous = -INFINITY, first = curve->knot[0].level,
           last = curve->knot[curve->count - 1].level;
    for (const cgene_knot *knot = curve->knot; knot < curve->knot + curve->count; knot++) {
        if (knot->unresolved <= threshold) continue;
        bool opens = knot->level - previous > SMALLEST_GAP * step;
        count += opens;
        if (window && opens) window[count - 1].low = fmax(knot->level - step, first);
        if (window) window[count - 1].high = fmin(knot->level + step, last);
        previous = knot->level;
    }
    return count;
}

cgene_status cgene_windows_find(cgene_windows *windows, const cgene_curve *curve, double step,
                                double threshold)
{
    cgene_release(windows->window);
    windows->count = scan(NULL, curve, step, threshold);
    windows->window = cgene_allocate(2 * windows->count, sizeof *windows->window);
    if (!windows->window) return CGENE_NO_MEMORY;
    scan(windows->window, curve, step, threshold);
    windows->worst = 0;
    for (size_t i = 0; i < curve->count; i++) {
        double unresolved = curve->knot[i].unresolved;
        double *largest = unresolved <= threshold ? &windows->dropped : &windows->worst;
        if (!(unresolved <= *largest)) *largest = unresolved;
    }
    return CGENE_OK;
}

static int by_low(const void *a, const void *b)
{
    double left = ((const cgene_window *)a)->low, right = ((const cgene_window *)b)->low;
    return (left > right) - (left < right);
}

bool cgene_windows_fit(const cgene_windows *windows, double period)
{
    size_t count = windows->count;
    cgene_window *folded = windows->window + count;
    for (size_t i = 0; i < count; i++) {
        cgene_window window = windows->window[i];
        double shift = floor(window.low / period) * period;
        folded[i] = (cgene_window){window.low - shift, window.high - shift};
    }
    qsort(folded, count, sizeof *folded, by_low);
    for (size_t i = 0; i < count; i++)
        if (folded[i].high > (i + 1 < count ? folded[i + 1].low : folded[0].low + period))
            return false;
    return true;
}

double cgene_windows_period(const cgene_windows *windows, double padding)
{
    double period = 0, span = windows->window[windows->count - 1].high - windows->window[0].low;
    for (size_t i = 0; i < windows->count; i++)
        period += padding * (windows->window[i].high - windows->window[i].low);
    double growth = windows->count < 1000 ? 1.0213 : 1.213;
    while (period < span && !cgene_windows_fit(windows, period)) period *= growth;
    return period;
}
