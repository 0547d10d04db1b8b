#include "spectral/law.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

enum { ROW = sizeof(cgene_row) / sizeof(double) };

/* How many of `count` rising values, `stride` apart, are at most x. */
static size_t count_up_to(const double *values, size_t stride, size_t count, double x)
{
    size_t low = 0;
    for (; count > 1; count -= count / 2)
        low += values[(low + count / 2) * stride] <= x ? count / 2 : 0;
    return low + (count && values[low * stride] <= x);
}

static double rise_at(const cgene_row *row, double t)
{
    const double *b = row->rise, s = 1 - t;
    return t * (s * s * (5 * b[0] * s * s + 10 * t * (b[1] * s + b[2] * t)) +
                t * t * t * (5 * b[3] * s + b[4] * t));
}

static double slope_at(const cgene_row *row, double t)
{
    const double *b = row->rise, s = 1 - t;
    return 5 * (s * s * (b[0] * s * s + 4 * (b[1] - b[0]) * s * t + 6 * (b[2] - b[1]) * t * t) +
                t * t * t * (4 * (b[3] - b[2]) * s + (b[4] - b[3]) * t));
}

/* The continuous part's CDF, or its density. */
static double continuous_part(const cgene_law *law, double level, bool density)
{
    double sum = 0;
    for (const double *shift = law->shift; shift < law->shift + 2 * law->shifts && law->rows;
         shift += 2) {
        double x = level - shift[0];
        size_t reached = count_up_to((const double *)law->row, ROW, law->rows, x);
        if (!reached && law->power && x > 0) {
            double value = law->row->value * exp(law->power * (log(x) - log(law->row->level)));
            sum += shift[1] * (density ? law->power * value / x : fmin(value, law->row->value));
        }
        if (!reached) break;
        const cgene_row *row = law->row + reached - 1;
        if (reached == law->rows) {
            sum += density ? 0 : shift[1] * row->value;
            continue;
        }
        double width = row[1].level - row->level, t = (x - row->level) / width;
        sum += shift[1] * (density ? slope_at(row, t) / width
                                   : fmin(row->value + rise_at(row, t), row[1].value));
    }
    return sum;
}

static double highest_level(const cgene_law *law)
{
    return law->rows ? law->shift[2 * law->shifts - 2] + law->row[law->rows - 1].level : 0;
}

double cgene_law_cdf(const cgene_law *law, double level)
{
    size_t atoms = count_up_to(law->atom, 2, law->atoms, level);
    if (atoms == law->atoms && level >= highest_level(law)) return 1;
    return fmin(continuous_part(law, level, false) + (atoms ? law->atom[2 * atoms - 1] : 0), 1);
}

double cgene_law_pdf(const cgene_law *law, double level)
{
    return continuous_part(law, level, true);
}

/* The level at which the continuous part reaches `value`: Newton's method, kept in a bracket. */
static double invert_continuous_part(const cgene_law *law, double value)
{
    size_t i = count_up_to((const double *)law->row + 1, ROW, law->rows, nextafter(value, -1));
    if (i == 0 && law->power)
        return law->shift[0] +
               (value > 0 ? fmax(law->row->level * pow(value / law->row->value, 1 / law->power),
                                 DBL_TRUE_MIN)
                          : 0);
    if (i == 0) return law->shift[0] + law->row->level;
    if (i == law->rows) return highest_level(law);
    const cgene_row *row = law->row + i - 1;
    cgene_law piece = *law;
    if (law->shifts == 1) piece.row = row, piece.rows = 2;
    double low = law->shift[0] + row[0].level,
           high = law->shift[2 * law->shifts - 2] + row[1].level;
    double level = low + (high - low) * fmin((value - row->value) / row->rise[4], 1);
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

double cgene_law_ppf(const cgene_law *law, double probability)
{
    size_t low = 0, high = law->atoms; /* finds the first atom at which the CDF has got there */
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (cgene_law_cdf(law, law->atom[2 * middle]) < probability)
            low = middle + 1;
        else
            high = middle;
    }
    double next_atom = low < law->atoms ? law->atom[2 * low] : INFINITY;
    double value = probability - (low ? law->atom[2 * low - 1] : 0);
    if (!law->rows || (low < law->atoms && value > law->row[law->rows - 1].value)) return next_atom;
    double level = fmin(invert_continuous_part(law, value), next_atom);
    return low ? fmax(level, law->atom[2 * low - 2]) : level;
}
