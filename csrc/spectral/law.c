#include "spectral/law.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

#include "core/memory.h"

enum { SEGMENT = sizeof(cgene_segment) / sizeof(double) };

/* How many of `count` rising values, `stride` apart, are at most x. */
static size_t count_up_to(const double *values, size_t stride, size_t count, double x)
{
    size_t low = 0;
    for (; count > 1; count -= count / 2)
        low += values[(low + count / 2) * stride] <= x ? count / 2 : 0;
    return low + (count && values[low * stride] <= x);
}

double cgene_rise_at(const cgene_segment *segment, double t)
{
    const double *b = segment->rise, s = 1 - t;
    return t * (s * s * (5 * b[0] * s * s + 10 * t * (b[1] * s + b[2] * t)) +
                t * t * t * (5 * b[3] * s + b[4] * t));
}

static double slope_at(const cgene_segment *segment, double t)
{
    const double *b = segment->rise, s = 1 - t;
    return 5 * (s * s * (b[0] * s * s + 4 * (b[1] - b[0]) * s * t + 6 * (b[2] - b[1]) * t * t) +
                t * t * t * (4 * (b[3] - b[2]) * s + (b[4] - b[3]) * t));
}

size_t cgene_law_segments_up_to(const cgene_law *law, double level)
{
    return count_up_to((const double *)law->segment, SEGMENT, law->segments, level);
}

/* The continuous part's CDF, or its density. */
static double continuous_part(const cgene_law *law, double level, bool density)
{
    double sum = 0;
    for (const double *shift = law->shift; shift < law->shift + 2 * law->shifts && law->segments;
         shift += 2) {
        double x = level - shift[0];
        size_t reached = cgene_law_segments_up_to(law, x);
        if (!reached && law->power && x > 0) {
            double value =
                law->segment->value * exp(law->power * (log(x) - log(law->segment->level)));
            sum += shift[1] * (density ? law->power * value / x : fmin(value, law->segment->value));
        }
        if (!reached) break;
        const cgene_segment *segment = law->segment + reached - 1;
        if (reached == law->segments) {
            sum += density ? 0 : shift[1] * segment->value;
            continue;
        }
        double width = segment[1].level - segment->level, t = (x - segment->level) / width;
        sum += shift[1] *
               (density ? slope_at(segment, t) / width
                        : fmin(segment->value + cgene_rise_at(segment, t), segment[1].value));
    }
    return sum;
}

static double highest_level(const cgene_law *law)
{
    return law->segments ? law->shift[2 * law->shifts - 2] + law->segment[law->segments - 1].level
                         : 0;
}

size_t cgene_law_atoms_up_to(const cgene_law *law, double level)
{
    return count_up_to((const double *)law->atoms.atom, 2, law->atoms.count, level);
}

double cgene_law_cdf(const cgene_law *law, double level)
{
    if (!law || isnan(level)) return NAN;
    if (law->discrete) level = floor(level);
    size_t atoms = cgene_law_atoms_up_to(law, level);
    if (atoms == law->atoms.count && level >= highest_level(law)) return 1;
    return fmin(continuous_part(law, level, false) + (atoms ? law->atoms_up_to[atoms - 1] : 0), 1);
}

double cgene_law_pdf(const cgene_law *law, double level)
{
    if (!law || isnan(level)) return NAN;
    if (!law->discrete) return continuous_part(law, level, true);
    if (level != floor(level)) return 0;
    return fmax(cgene_law_cdf(law, level) - cgene_law_cdf(law, level - 1), 0);
}

/* The level at which the continuous part reaches `value`: Newton's method, kept in a bracket. */
static double invert_continuous_part(const cgene_law *law, double value)
{
    size_t i =
        count_up_to((const double *)law->segment + 1, SEGMENT, law->segments, nextafter(value, -1));
    if (i == 0 && law->power)
        return law->shift[0] +
               (value > 0
                    ? fmax(law->segment->level * pow(value / law->segment->value, 1 / law->power),
                           DBL_TRUE_MIN)
                    : 0);
    if (i == 0) return law->shift[0] + law->segment->level;
    if (i == law->segments) return highest_level(law);
    cgene_segment *segment = law->segment + i - 1;
    cgene_law piece = *law;
    if (law->shifts == 1) piece.segment = segment, piece.segments = 2;
    double low = law->shift[0] + segment[0].level,
           high = law->shift[2 * law->shifts - 2] + segment[1].level;
    double level = low + (high - low) * fmin((value - segment->value) / segment->rise[4], 1);
    for (int round = 0; round < 200; round++) {
        double miss = continuous_part(&piece, level, false) - value;
        if (fabs(miss) <= 4e-16 * value) return level;
        *(miss < 0 ? &low : &high) = level;
        double next = level - miss / continuous_part(&piece, level, true);
        if (next == level) return level;
        level = next > low && next < high ? next : (low + high) / 2;
        if (level == low || level == high) break;
    }
    return high;
}

static double whole_quantile(const cgene_law *law, double probability)
{
    double low = law->segment->level, high = highest_level(law); /* the CDF is 0 at `low` */
    while (high - low > 1) {
        double middle = floor((low + high) / 2);
        *(cgene_law_cdf(law, middle) < fmax(probability, DBL_MIN) ? &low : &high) = middle;
    }
    return high;
}

double cgene_law_ppf(const cgene_law *law, double probability)
{
    if (!law || !(probability >= 0 && probability <= 1)) return NAN;
    if (law->discrete) return whole_quantile(law, probability);
    size_t low = 0,
           high = law->atoms.count; /* finds the first atom at which the CDF has got there */
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (cgene_law_cdf(law, law->atoms.atom[middle].level) < probability)
            low = middle + 1;
        else
            high = middle;
    }
    double next_atom = low < law->atoms.count ? law->atoms.atom[low].level : INFINITY;
    double value = probability - (low ? law->atoms_up_to[low - 1] : 0);
    if (!law->segments || (low < law->atoms.count && value > law->segment[law->segments - 1].value))
        return next_atom;
    double level = fmin(invert_continuous_part(law, value), next_atom);
    return low ? fmax(level, law->atoms.atom[low - 1].level) : level;
}

double cgene_law_error(const cgene_law *law) { return law ? law->error : NAN; }

size_t cgene_law_atoms(const cgene_law *law, const double **atoms)
{
    if (atoms) *atoms = law ? (const double *)law->atoms.atom : NULL;
    return law ? law->atoms.count : 0;
}

void cgene_law_clear(cgene_law *law)
{
    cgene_release(law->segment);
    cgene_release(law->shift);
    cgene_release(law->atoms.atom);
    cgene_release(law->atoms_up_to);
    *law = (cgene_law){0};
}

void cgene_law_free(cgene_law *law)
{
    if (law) cgene_law_clear(law);
    cgene_release(law);
}
