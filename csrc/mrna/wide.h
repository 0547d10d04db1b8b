/* Numbers that are not negative and never underflow, for probabilities such as exp(-1e6). */
#ifndef CGENE_WIDE_H
#define CGENE_WIDE_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* mantissa * 2^exponent, with a mantissa in [1, 2) and a whole exponent, or WIDE_ZERO. */
typedef struct wide {
    double mantissa, exponent;
} wide;

#define WIDE_ZERO ((wide){0, -INFINITY})
#define WIDE_ONE ((wide){1, 0})
#define WIDE_LN2 0.693147180559945309417

/* For a whole exponent up to 1023. Zero below the normal range, and for NaN. */
static inline double power_of_two(double exponent)
{
    uint64_t bits = (uint64_t)(int64_t)(exponent > -1023 ? exponent + 1023 : 0) << 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return power;
}

/* x * 2^exponent, for finite x. */
static inline wide wide_scaled(double x, double exponent)
{
    if (x < 0x1p-1022) {
        if (x == 0) return WIDE_ZERO;
        x *= 0x1p64;
        exponent -= 64;
    }
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    exponent += (double)((int64_t)(bits >> 52) - 1023);
    bits = (bits & 0xfffffffffffff) | 0x3ff0000000000000;
    memcpy(&x, &bits, sizeof x);
    return (wide){x, exponent};
}

static inline wide wide_of(double x) { return wide_scaled(x, 0); }

/* For numbers below 2^900. */
static inline double wide_value(wide x)
{
    return x.mantissa * power_of_two(x.exponent + 100) * 0x1p-100;
}

static inline wide wide_times(wide a, wide b)
{
    return wide_scaled(a.mantissa * b.mantissa, a.exponent + b.exponent);
}

static inline wide wide_over(wide a, wide b)
{
    return wide_scaled(a.mantissa / b.mantissa, a.exponent - b.exponent);
}

static inline wide wide_plus(wide a, wide b)
{
    double top = a.exponent > b.exponent ? a.exponent : b.exponent;
    return wide_scaled(a.mantissa * power_of_two(a.exponent - top) +
                           b.mantissa * power_of_two(b.exponent - top),
                       top);
}

static inline double wide_log(wide x)
{
    if (x.exponent > -1000) return log(wide_value(x));
    return x.mantissa > 0 ? log(x.mantissa) + x.exponent * WIDE_LN2 : -INFINITY;
}

/* exp(x) for x <= 0. */
static inline wide wide_exp(double x)
{
    if (x > -700) return wide_of(exp(x));
    double twos = x / WIDE_LN2, whole = floor(twos);
    return isinf(twos) ? WIDE_ZERO : wide_scaled(exp2(twos - whole), whole);
}

static inline wide wide_sum(size_t count, const wide *terms)
{
    double top = -INFINITY, sum = 0;
    for (size_t i = 0; i < count; i++) top = terms[i].exponent > top ? terms[i].exponent : top;
    for (size_t i = 0; i < count; i++)
        sum += terms[i].mantissa * power_of_two(terms[i].exponent - top);
    return wide_scaled(sum, top);
}

#endif
