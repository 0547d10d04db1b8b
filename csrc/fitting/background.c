/* Each atom becomes a Gaussian, and so does each narrow bin of the rest of the law. */
#include "fitting/background.h"

#include <math.h>
#include <string.h>

enum {
    BINS_PER_SD = 6,  /* with Sheppard's correction, the error is then of order 6^-4 */
    REACH_IN_SDS = 7, /* a Gaussian tail of 1e-12 */
    SPAN_IN_SDS = 60, /* of the law itself, on each side of its mean */
    MAX_BINS = 2 * SPAN_IN_SDS * BINS_PER_SD + 2
};

/* The CDF without the atoms, at the edges of `bins` bins from number `first`. */
typedef struct binning {
    double width, first;
    size_t bins;
    double below[MAX_BINS + 1];
} binning;

/* Returns how many edges were new. */
static size_t move_bins(binning *self, const cgene_law *law, double first)
{
    double shift = first - self->first;
    size_t edges = self->bins + 1,
           kept = shift >= 0 && shift < (double)edges ? edges - (size_t)shift : 0;
    memmove(self->below, self->below + (edges - kept), kept * sizeof *self->below);
    for (size_t i = kept; i < edges; i++) {
        double level = (first + (double)i) * self->width;
        size_t atoms = cgene_law_atoms_up_to(law, level);
        self->below[i] = cgene_law_cdf(law, level) - (atoms ? law->atoms_up_to[atoms - 1] : 0);
    }
    self->first = first;
    return edges - kept;
}

/* The Gaussians of successive bins differ by a ratio that itself changes by a constant factor. */
static double from_bins(const binning *self, double level, double sd)
{
    double step = self->width / sd, z = (level - (self->first + 0.5) * self->width) / sd, sum = 0;
    if (fabs(z) > 4 * REACH_IN_SDS) return 0;
    double gaussian = exp(-z * z / 2), ratio = exp(step * (z - step / 2)),
           factor = exp(-step * step);
    for (size_t i = 0; i < self->bins; i++, gaussian *= ratio, ratio *= factor) {
        double mass = self->below[i + 1] - self->below[i];
        sum += mass > 0 ? mass * gaussian : 0;
    }
    return sum / sd;
}

cgene_status cgene_blurred_pdf(const cgene_law *law, double blur, size_t count,
                               const double *levels, double *density, cgene_monitor *monitor)
{
    double sd = law->variance > 0 ? sqrt(law->variance) : blur, reach = REACH_IN_SDS * blur;
    double low = fmax(0, law->mean - SPAN_IN_SDS * sd), high = law->mean + SPAN_IN_SDS * sd;
    binning grid = {.width = fmin(blur, sd) / BINS_PER_SD, .first = NAN};
    grid.bins = (size_t)fmin(ceil(fmin(2 * reach, high - low) / grid.width) + 1, MAX_BINS);
    double last = fmax(low, high - (double)grid.bins * grid.width);
    double binned_sd = blur * sqrt(1 - pow(grid.width / blur, 2) / 12); /* Sheppard's correction */
    for (size_t i = 0; i < count; i++) {
        double work =
            (double)move_bins(&grid, law,
                              floor(fmin(fmax(levels[i] - reach, low), last) / grid.width)) *
            (double)law->shifts;
        double sum = from_bins(&grid, levels[i], binned_sd);
        for (size_t k = cgene_law_atoms_up_to(law, levels[i] - 2 * reach);
             k < law->atoms.count && law->atoms.atom[k].level < levels[i] + 2 * reach; k++, work++)
            sum += law->atoms.atom[k].mass / blur *
                   exp(-pow((levels[i] - law->atoms.atom[k].level) / blur, 2) / 2);
        density[i] = sum / sqrt(2 * acos(-1));
        if (cgene_interrupted(monitor, 30 * work + 2. * (double)grid.bins,
                              (double)i / (double)count))
            return CGENE_INTERRUPTED;
    }
    return CGENE_OK;
}
