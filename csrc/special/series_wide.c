/* The last resort: a Taylor series with as many digits as its cancellation takes, as beside a zero
 * of M. The term and the sum share one denominator, so nothing is divided until the end. */
#include "special/series.h"
#include "special/wide.h"

/* Terms times limbs for one attempt. This holds a whole evaluation to a fraction of a second. */
#define MAX_WORK 1e6
#define NANOSECONDS_PER_WORK 50

typedef struct complex_wide {
    wide real, imaginary;
} complex_wide;

static double bits_of(const complex_wide *x)
{
    return larger(wide_bits(&x->real), wide_bits(&x->imaginary));
}

typedef struct wide_pair {
    wide high, low;
} wide_pair;

/* out = x + n. The low part comes last, since it is all that is left where the rest cancels. */
static void shift(wide *out, const wide_pair *x, const wide *n, wide_precision *digits)
{
    wide high;
    wide_add(x->low.count ? &high : out, &x->high, n, digits);
    if (x->low.count) wide_add(out, &high, &x->low, digits);
}

/* out = x * y + u * v */
static void add_products(wide *out, const wide *x, const wide *y, const wide *u, const wide *v,
                         wide_precision *digits)
{
    wide first, second;
    wide_multiply(&first, x, y, digits);
    wide_multiply(&second, u, v, digits);
    wide_add(out, &first, &second, digits);
}

/* term *= factor * z */
static void advance_term(complex_wide *term, const wide *factor, const complex_wide *z,
                         wide_precision *digits)
{
    wide real, imaginary;
    wide_multiply(&real, &term->real, factor, digits);
    wide_multiply(&imaginary, &term->imaginary, factor, digits);
    add_products(&term->imaginary, &real, &z->imaginary, &imaginary, &z->real, digits);
    imaginary.negative = !imaginary.negative;
    add_products(&term->real, &real, &z->real, &imaginary, &z->imaginary, digits);
}

/* sum = sum * factor + term */
static void advance_sum(wide *sum, const wide *factor, const wide *term, wide_precision *digits)
{
    wide product;
    wide_multiply(&product, sum, factor, digits);
    wide_add(sum, &product, term, digits);
}

static scaled_sum quotient(const complex_wide *sum, const wide *denominator, double error_bits)
{
    double top = bits_of(sum), bottom = wide_bits(denominator);
    if (top == -INFINITY) return (scaled_sum){.error = error_bits > -INFINITY};
    double complex value = wide_scaled(&sum->real, top) + wide_scaled(&sum->imaginary, top) * I;
    value /= wide_scaled(denominator, bottom);
    double bits = top - bottom, error = exp2(error_bits - bits) + 5 * ROUNDOFF * modulus(value);
    if (fabs(bits) < 900)
        return (scaled_sum){.value = value * exp2(bits), .error = error * exp2(bits)};
    return (scaled_sum){value, error, bits * LOG_TWO, 2 * ROUNDOFF * fabs(bits), 0};
}

static scaled_sum sum_with(const hypergeometric *series, int limbs)
{
    wide_precision digits = {.limbs = limbs}, few_digits = {.limbs = 128 / LIMB_BITS + 1};
    complex_wide z, term, sum;
    wide_pair p, q;
    wide index, shifted, factor, denominators[2];
    wide_set(&z.real, creal(series->z)), wide_set(&z.imaginary, cimag(series->z));
    wide_set(&term.real, 1), wide_set(&term.imaginary, 0);
    wide_set(&sum.real, 1), wide_set(&sum.imaginary, 0);
    wide_set(&index, 0), wide_set(&denominators[0], 1);
    wide_set(&p.high, series->p.high), wide_set(&p.low, series->p.low);
    wide_set(&q.high, series->q.high), wide_set(&q.low, series->q.low);

    double peak_bits = 0, tail_bits = -INFINITY, kept_bits = LIMB_BITS * (limbs - 1);
    int n = 0;
    while (n < series->degree) {
        if (n * limbs > MAX_WORK) return no_sum(NANOSECONDS_PER_WORK * MAX_WORK);
        shift(&shifted, &p, &index, &digits);
        advance_term(&term, &shifted, &z, &digits);
        shift(&shifted, &q, &index, &digits);
        index.count = 1, index.place = 0, index.limbs[0] = (limb)++n;
        wide_multiply(&factor, &shifted, &index, &digits);
        advance_sum(&sum.real, &factor, &term.real, &digits);
        advance_sum(&sum.imaginary, &factor, &term.imaginary, &digits);
        wide_multiply(&denominators[n % 2], &denominators[1 - n % 2], &factor, &few_digits);

        double below = wide_bits(&denominators[n % 2]), term_bits = bits_of(&term) - below + 2;
        double negligible = larger(bits_of(&sum) - below - 60, peak_bits - kept_bits);
        peak_bits = larger(peak_bits, term_bits);
        if (term_bits < negligible && term_bits + log2(taylor_tail(series, n)) < negligible) {
            tail_bits = negligible;
            break;
        }
    }
    double rounding_bits = digits.rounded ? peak_bits - kept_bits + 2 * log2(4. * n) : -INFINITY;
    scaled_sum result = quotient(&sum, &denominators[n % 2], larger(rounding_bits, tail_bits) + 1);
    result.nanoseconds = NANOSECONDS_PER_WORK * n * limbs;
    return result;
}

scaled_sum cgene_sum_wide(const hypergeometric *series)
{
    /* The terms rise to about exp|z| and the sum is about exp(Re z), unless b is large. */
    double lost_bits = smaller((series->size - creal(series->z)) / LOG_TWO, 512);
    int limbs = (int)(lost_bits + 256) / LIMB_BITS;
    double nanoseconds = 0;
    while (taylor_ends_within(series, MAX_WORK / limbs)) {
        scaled_sum sum = sum_with(series, limbs);
        sum.nanoseconds = nanoseconds += sum.nanoseconds;
        if (sum.error <= 8 * ROUNDOFF * modulus(sum.value) || limbs == MAX_LIMBS) return sum;
        limbs = 2 * limbs < MAX_LIMBS ? 2 * limbs : MAX_LIMBS;
    }
    return no_sum(nanoseconds);
}
