/* The counts at time t after an empty, off start, by a power series.
 *
 * A molecule made a time r before the end survives with probability exp(-r). So the generating
 * functions v, one for each promoter state at that time, obey v' = (Q + k_syn exp(-r) (z - 1) D) v
 * with D = diag(0, 1). Put x = 1 - exp(-r), s = max(k_on, k_off) and v = exp(-k_syn x - s r) u:
 *
 *     du/dx = (Q + s) u / (1 - x) + k_syn (z D + 1 - D) u
 *
 * The power series of u has no negative term, and a count depends only on the counts below it. */
#include "fitting/likelihood.h"
#include "fitting/pmf.h"

enum { OFF, ON };
enum { TERMS_PER_ROUND = 8 };
#define LONGEST_STEP 0.7 /* x is then 1/2, so the series converges as 2^-n */

/* One count's part of the series, in units of 2^twos. */
typedef struct series {
    lanes term[2];
    lanes divided[2]; /* the term of u / (1 - x) */
    lanes sum[2];
    lanes twos;
    lanes link; /* the unit of the count below, in this count's unit */
} series;

_Static_assert(sizeof(series) + sizeof(wide_lanes) <= CGENE_SCRATCH_PER_COUNT,
               "scratch is too small");

static void add_term(series *counts, size_t reached, const cgene_pmf *pmf, lanes births, double x,
                     double order)
{
    double step = x / order;
    lanes faster = lanes_max(pmf->k_on, pmf->k_off), birth = births * step, below = lanes_all(0);
    lanes stay_off = (faster - pmf->k_on) * step, turn_on = pmf->k_on * step;
    lanes stay_on = (faster - pmf->k_off) * step, turn_off = pmf->k_off * step;
    for (series *n = counts; n <= counts + reached; n++) {
        lanes off = n->divided[OFF], on = n->divided[ON];
        lanes new_off = lanes_fma(stay_off, off, lanes_fma(turn_on, on, birth * n->term[OFF]));
        lanes new_on = lanes_fma(stay_on, on, lanes_fma(turn_off, off, birth * n->link * below));
        below = n->term[ON];
        n->term[OFF] = new_off, n->term[ON] = new_on;
        n->divided[OFF] = lanes_fma(off, lanes_all(x), new_off);
        n->divided[ON] = lanes_fma(on, lanes_all(x), new_on);
        n->sum[OFF] += new_off, n->sum[ON] += new_on;
    }
}

/* Brings each count's sum near 1. Returns whether the series has converged. */
static bool rescale(series *counts, size_t top)
{
    lane_mask growing = {0};
    lanes below = counts->twos;
    for (series *n = counts; n <= counts + top; n++) {
        lanes sum = n->sum[OFF] + n->sum[ON];
        lane_mask empty = (lane_mask)(sum == 0);
        lanes shift = lanes_select(empty, lanes_all(0), exponent_of(sum)), scale = two_to(-shift);
        for (int j = OFF; j <= ON; j++) {
            growing |= (lane_mask)(n->divided[j] >= 1e-13 * n->sum[j]);
            n->term[j] *= scale, n->divided[j] *= scale, n->sum[j] *= scale;
        }
        n->twos = lanes_select(empty, below, n->twos + shift);
        n->link = two_to(below - n->twos);
        below = n->twos;
    }
    return !lanes_which(growing);
}

/* Takes the sums further back by x, at the birth rate `births` where they stand. */
static cgene_status step_back(series *counts, const cgene_pmf *pmf, lanes births, double x,
                              bool first, cgene_monitor *monitor)
{
    for (series *n = counts; n <= counts + pmf->top; n++)
        for (int j = OFF; j <= ON; j++) n->term[j] = n->divided[j] = n->sum[j];
    size_t order = 0;
    do {
        for (int i = 0; i < TERMS_PER_ROUND; i++) {
            size_t reached = ++order < pmf->top && first ? order : pmf->top;
            add_term(counts, reached, pmf, births, x, (double)order);
        }
        if (cgene_interrupted(monitor, 30. * (double)(pmf->top + 2), 0)) return CGENE_INTERRUPTED;
    } while (!rescale(counts, pmf->top));
    return CGENE_OK;
}

double KERNEL(cgene_series_cost)(const cgene_pmf *pmf, double t)
{
    double span = cgene_span_of(pmf, t), steps = ceil(span / LONGEST_STEP), top = (double)pmf->top;
    lanes switches = lanes_max(pmf->k_on, pmf->k_off) * (expm1(span / steps) * steps);
    double terms = largest_lane(switches + pmf->k_syn * -expm1(-span));
    return 2.5 * (terms + 8 * sqrt(terms * steps) + 40 * steps + top) * (top + 2);
}

cgene_status KERNEL(cgene_series_pmf)(cgene_pmf *pmf, double t, void *scratch,
                                      cgene_monitor *monitor)
{
    double span = cgene_span_of(pmf, t), steps = ceil(span / LONGEST_STEP), step = span / steps,
           x = -expm1(-step);
    lanes faster = lanes_max(pmf->k_on, pmf->k_off), made = pmf->k_syn * -expm1(-span), off, on;
    series *counts = memset(scratch, 0, (pmf->top + 1) * sizeof *counts);
    counts->sum[OFF] = counts->sum[ON] = lanes_all(1);
    rescale(counts, pmf->top);
    for (int i = 0; i < steps; i++) {
        cgene_status status = step_back(counts, pmf, pmf->k_syn * exp(-i * step), x, !i, monitor);
        if (status) return status;
    }
    cgene_promoter_after(pmf, t - span, &off, &on);
    for (size_t n = 0; n <= pmf->top; n++)
        pmf->table[n] =
            (wide_lanes){off * counts[n].sum[OFF] + on * counts[n].sum[ON], counts[n].twos};
    pmf->log_factor = -made - faster * span;
    return CGENE_OK;
}
