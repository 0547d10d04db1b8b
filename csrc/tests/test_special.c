#include "check.h"
#include "special/kummer.h"
#include "special/series.h"

static double real_m(double a, double b, double z)
{
    double value;
    CHECK(cgene_kummer_m(a, b, z, &value) == CGENE_OK);
    return value;
}

static double complex whole(scaled_sum sum) { return sum.value * exp(sum.log_scale); }

static void values_that_are_easily_got_wrong(void)
{
    CHECK_CLOSE(real_m(9, 8.5, -355) / -4.59540715981337e-20, 1, 1e-12);
    CHECK_CLOSE(real_m(0.5, 1.5, -1000) / 0.0280249560819896, 1, 1e-12);
    CHECK(real_m(2, 3, 1e30) == INFINITY);
    CHECK(real_m(-1, 1, 1) == 0);
    double value[2];
    CHECK(cgene_kummer_m_complex(-0.25, 1.25, (double[]){0, 50}, value) == CGENE_OK);
    CHECK_CLOSE(value[0], 2.515702425851292, 1e-12);
    CHECK_CLOSE(value[1], -1.034245140073067, 1e-12);
}

/* M(1, 2, z) = (exp(z) - 1) / z */
static void every_regime_covers_its_error_on_a_closed_form(void)
{
    for (double size = 0.5; size < 900; size *= 1.9)
        for (double angle = 0; angle < 1.6; angle += 0.26) {
            double complex z = size * 0.8 * rotation(angle), exact = (cexp(z) - 1) / z;
            hypergeometric series = {false, {1, 0}, {2, 0}, z, modulus(z), INFINITY};
            for (precision digits = DOUBLE; digits <= BIGNUM; digits++) {
                scaled_sum sums[] = {sum_series(&series, digits),
                                     cgene_kummer_asymptotic(1, 2, z, digits % BIGNUM)};
                for (int i = 0; i < 2; i++) {
                    double error = sums[i].error * exp(sums[i].log_scale);
                    CHECK(cabs(whole(sums[i]) - exact) <=
                          error + (sums[i].drift + 1e-15) * cabs(exact));
                    if (i || digits == BIGNUM) CHECK(error < 1e-12 * cabs(exact));
                }
            }
        }
}

static void the_recurrence_covers_its_error_on_both_sides_of_the_circle(void)
{
    for (double size = 60; size < 400; size *= 1.5)
        for (double angle = 0.7; angle < 3; angle += 0.45) {
            double complex z = size * rotation(angle);
            hypergeometric series = {false, {70.3, 0}, {180.9, 0}, z, modulus(z), INFINITY};
            double complex exact = whole(cgene_sum_bignum(&series));
            scaled_sum sum = cgene_kummer_recurrence(70.3, 180.9, z);
            CHECK(cabs(whole(sum) / exact - 1) < sum.error / cabs(sum.value));
            CHECK(sum.error < CGENE_KUMMER_GOAL * cabs(sum.value));
        }
}

static void portable_kernels_agree_with_bignums(void)
{
    double complex z = complex_of(3, 30);
    hypergeometric series = {false, {-2.3, 0}, {-7.6, 0}, z, modulus(z), INFINITY};
    double complex exact = whole(cgene_sum_bignum(&series));
    scaled_sum rough = cgene_sum_double_portable(&series);
    CHECK(cabs(whole(rough) - exact) < rough.error && rough.error < cabs(exact));
    CHECK(cabs(whole(cgene_sum_double_double_portable(&series)) / exact - 1) < 2e-15);
}

static void the_logarithm_outlives_overflow(void)
{
    double value[2];
    cgene_kummer m = cgene_kummer_estimate(1, 2, (double[]){5000, 0}, CGENE_KUMMER_GOAL);
    CHECK(cgene_kummer_log(&m, value) == CGENE_OK);
    CHECK_CLOSE(value[0], 5000 - log(5000), 1e-10);
}

static void extreme_arguments_give_a_number_or_say_that_they_do_not(void)
{
    const double sizes[] = {0, 5e-324, -1e-200, 2.5, -3, 1e25, -1e99, 1.7e308, -1.7e308, INFINITY};
    enum { SIZES = sizeof sizes / sizeof *sizes };
    for (int i = 0; i < SIZES * SIZES * SIZES; i++) {
        double size = sizes[i / SIZES / SIZES] * 0.9, z[2] = {size, i % 3 ? 0 : size}, value[2];
        cgene_status status =
            cgene_kummer_m_complex(sizes[i % SIZES], sizes[i / SIZES % SIZES], z, value);
        CHECK(status == (isnan(value[0]) || isnan(value[1]) ? CGENE_INACCURATE : CGENE_OK));
    }
}

static void bad_arguments_are_refused(void)
{
    double value[2];
    CHECK(cgene_kummer_m(1, -2, 0.5, value) == CGENE_INACCURATE && isnan(value[0]));
    CHECK(cgene_kummer_m(NAN, 2, 0.5, value) == CGENE_INACCURATE && isnan(value[0]));
    CHECK(cgene_kummer_m(1, 2, 3, NULL) == CGENE_BAD_ARGUMENT);
    CHECK(cgene_kummer_m_complex(1, 2, NULL, value) == CGENE_BAD_ARGUMENT);
}

int main(void)
{
    values_that_are_easily_got_wrong();
    every_regime_covers_its_error_on_a_closed_form();
    the_recurrence_covers_its_error_on_both_sides_of_the_circle();
    portable_kernels_agree_with_bignums();
    the_logarithm_outlives_overflow();
    extreme_arguments_give_a_number_or_say_that_they_do_not();
    bad_arguments_are_refused();
    return finish(__FILE__);
}
