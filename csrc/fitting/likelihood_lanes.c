#include "ages/grid.h"
#include "fitting/likelihood.h"
#include "fitting/pairs.h"
#include "fitting/pmf.h"

_Static_assert((int)POINTS == (int)LANES, "one point in each lane");
#define MAX_PRODUCTS 3e8
/* Limits on one pass. That of the ages is lower, as an attempt that fails is wasted. */
#define MAX_SERIES_NANOSECONDS 8e8
#define MAX_AGES_NANOSECONDS 5e7
/* How closely two solutions by ages must agree during a search. The finer is then within about
 * 3e-7, and the coarser is used if it is that close itself. */
#define AGES_TOLERANCE 1e-4
#define REPORTED_TOLERANCE 1e-8
/* The product of two numbers that are within this power of two of 1 is a normal double. */
#define PLAIN_TWOS 500

/* The probability that two independent counts add up to n. */
static wide_lanes convolved(const wide_lanes *first, const wide_lanes *second, size_t n)
{
    lanes twos = first[0].twos + second[n].twos, sum = lanes_all(0);
    for (size_t k = 1; k <= n; k++) twos = lanes_max(twos, first[k].twos + second[n - k].twos);
    for (size_t k = 0; k <= n; k++)
        sum += first[k].value * second[n - k].value *
               two_to(first[k].twos + second[n - k].twos - twos);
    return wide_lanes_normalised((wide_lanes){sum, twos});
}

static lanes plainly_convolved(const wide_lanes *first, const wide_lanes *second, size_t n)
{
    lanes even = first[n].value * second[0].value, odd = lanes_all(0);
    for (size_t k = 0; k < n; k += 2) {
        if (k + 1 < n) odd = lanes_fma(first[k + 1].value, second[n - k - 1].value, odd);
        even = lanes_fma(first[k].value, second[n - k].value, even);
    }
    return even + odd;
}

/* Gives all the entries the unit of the first, if doubles can hold them so. */
static bool share_unit(wide_lanes *table, size_t top)
{
    for (size_t n = 0; n <= top; n++)
        if (lanes_which(lanes_less(lanes_all(PLAIN_TWOS), lanes_abs(table[n].twos - table->twos))))
            return false;
    for (size_t n = 1; n <= top; n++)
        table[n] = (wide_lanes){table[n].value * two_to(table[n].twos - table->twos), table->twos};
    return true;
}

/* Fills `others` with the law of the sum of all the alleles but one. */
static cgene_status add_alleles(cgene_pmf *pmf, wide_lanes *others,
                                const cgene_likelihood *likelihood)
{
    double top = (double)pmf->top, distinct = (double)likelihood->histogram->distinct;
    if (top * (top * (double)(likelihood->copies - 2) + distinct) / 2 > MAX_PRODUCTS)
        return CGENE_LIMIT;
    for (size_t n = 0; n <= pmf->top; n++)
        others[n] = pmf->table[n] = wide_lanes_normalised(pmf->table[n]);
    for (size_t allele = 2; allele < likelihood->copies; allele++) {
        for (size_t n = pmf->top + 1; n-- > 0;) {
            others[n] = convolved(others, pmf->table, n);
            if (cgene_interrupted(likelihood->monitor, 2. * (double)n, 0)) return CGENE_INTERRUPTED;
        }
    }
    return CGENE_OK;
}

/* The largest relative difference of two tables. */
static double difference(const wide_lanes *fine, const wide_lanes *coarse, size_t top)
{
    lanes worst = lanes_all(0);
    for (size_t n = 0; n <= top; n++) {
        lanes other =
            coarse[n].value * two_to(lanes_min(coarse[n].twos - fine[n].twos, lanes_all(500)));
        lane_mask positive = lanes_less(lanes_all(0), fine[n].value);
        worst = lanes_max(worst, lanes_select(positive, lanes_abs(other / fine[n].value - 1),
                                              lanes_all(INFINITY)));
    }
    return largest_lane(worst);
}

/* Solves by ages, if that is accurate for less than the series would take. `*division` gets its
 * steps in a stretch, or 0. */
static cgene_status try_ages(cgene_likelihood *likelihood, cgene_pmf *pmf, size_t passes,
                             double *division)
{
    double t = likelihood->t, cost = KERNEL(cgene_aged_cost)(pmf, t), gap = INFINITY;
    double series = KERNEL(cgene_series_cost)(pmf, t);
    double most = fmin(series, MAX_AGES_NANOSECONDS) / cost * (double)passes / (double)(passes + 1);
    double first = likelihood->division,
           tolerance = likelihood->settling ? REPORTED_TOLERANCE : AGES_TOLERANCE;
    wide_lanes *coarse = pmf->table + pmf->top + 1, *scratch = coarse + pmf->top + 1;
    *division = 0;
    if (cgene_next_division(first, 0) > most) first = 1;
    if (cgene_next_division(first, 0) > most) return CGENE_OK;
    for (double now = first, before = 0; now <= most;
         before = now, now = cgene_next_division(now, before ? gap : 0)) {
        if (before) memcpy(coarse, pmf->table, (pmf->top + 1) * sizeof *coarse);
        cgene_status status =
            KERNEL(cgene_aged_pmf)(pmf, t, &likelihood->rule, now, scratch, likelihood->monitor);
        if (status) return status;
        if (!before || (gap = difference(pmf->table, coarse, pmf->top)) > tolerance) continue;
        likelihood->division = gap < tolerance / 1000 ? fmax(1, floor(before / 3)) : before;
        *division = gap < tolerance / 300 ? before : now;
        if (*division == before) memcpy(pmf->table, coarse, (pmf->top + 1) * sizeof *coarse);
        break;
    }
    return CGENE_OK;
}

/* The first pass chooses the method, and the others keep it so that their differences are smooth.
 */
static cgene_status solve_allele(cgene_likelihood *likelihood, cgene_pmf *pmf, size_t pass,
                                 size_t passes, double *division)
{
    double t = likelihood->t;
    wide_lanes *scratch = pmf->table + pmf->top + 1;
    if (isinf(t)) return KERNEL(cgene_steady_pmf)(pmf, likelihood->monitor);
    if (pass && *division)
        return KERNEL(cgene_aged_pmf)(pmf, t, &likelihood->rule, *division, scratch,
                                      likelihood->monitor);
    cgene_status status = pass ? CGENE_OK : try_ages(likelihood, pmf, passes, division);
    if (status || *division) return status;
    if (!pass && KERNEL(cgene_series_cost)(pmf, t) > MAX_SERIES_NANOSECONDS) return CGENE_LIMIT;
    return KERNEL(cgene_series_pmf)(pmf, t, scratch, likelihood->monitor);
}

/* Adds the terms of the first `used` distinct counts, from the law of one allele. */
static cgene_status add_cells(const cgene_likelihood *likelihood, cgene_pmf *pmf,
                              const double *weights, size_t used, double *total)
{
    size_t copies = likelihood->copies;
    wide_lanes *others = pmf->table + pmf->top + 1;
    cgene_status status = copies > 1 ? add_alleles(pmf, others, likelihood) : CGENE_OK;
    if (status) return status;
    bool plain = copies > 1 && share_unit(pmf->table, pmf->top) && share_unit(others, pmf->top);
    lanes log_factor = pmf->log_factor * (double)copies, sum = lanes_all(0);
    for (size_t i = 0; i < used; i++) {
        if (weights[i] == 0) continue;
        size_t n = likelihood->histogram->counts[i];
        if (copies > 1 && cgene_interrupted(likelihood->monitor, 2. * (double)n, 0))
            return CGENE_INTERRUPTED;
        wide_lanes probability = plain ? (wide_lanes){plainly_convolved(others, pmf->table, n),
                                                      others->twos + pmf->table->twos}
                                 : copies > 1 ? convolved(others, pmf->table, n)
                                              : pmf->table[n];
        sum += weights[i] * (wide_lanes_log(probability) + log_factor);
    }
    lanes_store(total, lanes_load(total) + sum);
    return CGENE_OK;
}

static cgene_status of_one_count(cgene_likelihood *likelihood, size_t passes,
                                 double log_rates[][RATES][POINTS], double values[][POINTS])
{
    const cgene_histogram *histogram = likelihood->histogram;
    lanes rates[MAX_PASSES][MATURATION];
    for (size_t pass = 0; pass < passes; pass++) {
        for (int i = 0; i < MATURATION; i++)
            rates[pass][i] = lanes_exp(lanes_load(log_rates[pass][i]));
        lanes_store(values[pass], lanes_all(0));
    }
    cgene_status status = CGENE_OK;
    for (size_t g = 0; g < histogram->groups && !status; g++) {
        const double *weights = histogram->weights + g * histogram->distinct;
        size_t used = histogram->distinct;
        while (used && weights[used - 1] == 0) used--;
        double division = 0;
        for (size_t pass = 0; used && pass < passes && !status; pass++) {
            cgene_pmf pmf = {rates[pass][K_ON], rates[pass][K_OFF],
                             rates[pass][K_SYN] * histogram->capture[g],
                             histogram->counts[used - 1], .table = likelihood->scratch};
            status = solve_allele(likelihood, &pmf, pass, passes, &division);
            if (!status) status = add_cells(likelihood, &pmf, weights, used, values[pass]);
        }
    }
    return status;
}

/* A stand-in for the steady likelihood of two counts, which takes them as independent. Precursors
 * are exactly the mRNA of a gene with another decay. So is the mRNA, nearly, with the decay at
 * which the variance is right for both fast and slow switching. */
static cgene_status of_marginals(cgene_likelihood *likelihood, size_t passes,
                                 double log_rates[][RATES][POINTS], double values[][POINTS])
{
    double scaled[MAX_PASSES][RATES][POINTS], found[2][MAX_PASSES][POINTS];
    const lanes FURTHEST = lanes_all(23); /* log(1e10), within which the kernel does not overflow */
    for (int kind = 0; kind < 2; kind++) {
        for (size_t pass = 0; pass < passes; pass++) {
            lanes maturation = lanes_load(log_rates[pass][MATURATION]);
            lanes decay = kind == OF_MRNA ? -lanes_log(1 + lanes_exp(-maturation)) : maturation;
            lanes size = kind == OF_MRNA ? lanes_all(0)
                                         : log(likelihood->histogram->precursor_share) - decay;
            for (int i = 0; i < MATURATION; i++) {
                lanes rate = lanes_load(log_rates[pass][i]) + (i == K_SYN ? size : -decay);
                lanes_store(scaled[pass][i], lanes_min(lanes_max(rate, -FURTHEST), FURTHEST));
            }
        }
        cgene_status status =
            of_one_count(likelihood->marginals + kind, passes, scaled, found[kind]);
        if (status) return status;
    }
    for (size_t pass = 0; pass < passes; pass++)
        lanes_store(values[pass], lanes_load(found[0][pass]) + lanes_load(found[1][pass]));
    return CGENE_OK;
}

void KERNEL(cgene_likelihood_at)(cgene_likelihood *likelihood, size_t passes,
                                 double log_rates[][RATES][POINTS], double values[][POINTS])
{
    cgene_status status =
        cgene_has_failed(likelihood) ? likelihood->status
        : likelihood->marginals      ? of_marginals(likelihood, passes, log_rates, values)
        : likelihood->histogram->precursors
            ? KERNEL(cgene_pairs_likelihood_at)(likelihood, passes, log_rates, values)
            : of_one_count(likelihood, passes, log_rates, values);
    if (status && !cgene_has_failed(likelihood)) likelihood->status = status;
    for (size_t pass = 0; status && pass < passes; pass++)
        lanes_store(values[pass], lanes_all(-INFINITY));
}
