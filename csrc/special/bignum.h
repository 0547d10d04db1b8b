/* Floating-point numbers of up to 8,192 bits, with just the sums and products a series needs. */
#ifndef CGENE_BIGNUM_H
#define CGENE_BIGNUM_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#ifdef __SIZEOF_INT128__
typedef uint64_t limb;
__extension__ typedef unsigned __int128 two_limbs;
#else
typedef uint32_t limb;
typedef uint64_t two_limbs;
#endif

enum { LIMB_BITS = 8 * sizeof(limb), MAX_LIMBS = 8192 / LIMB_BITS };

/* The sum of limbs[i] * 2^(LIMB_BITS * (place + i)) for i < count, which is 0 for zero. */
typedef struct bignum {
    bool negative;
    int count, place;
    limb limbs[2 * MAX_LIMBS + 2]; /* room for a product before it is cut */
} bignum;

typedef struct bignum_precision {
    int limbs;    /* results are cut to this many */
    bool rounded; /* whether any cut has lost something */
} bignum_precision;

/* Drops zero limbs at both ends, and limbs beyond the precision. */
static inline void bignum_cut(bignum *x, bignum_precision *digits)
{
    int count = x->count, dropped = 0;
    while (count && !x->limbs[count - 1]) count--;
    for (; dropped < count && (count - dropped > digits->limbs || !x->limbs[dropped]); dropped++)
        digits->rounded |= x->limbs[dropped] != 0;
    if (dropped)
        for (int i = dropped; i < count; i++) x->limbs[i - dropped] = x->limbs[i];
    x->count = count - dropped;
    x->place += dropped;
}

static inline void bignum_set(bignum *x, double value)
{
    enum { SPAN = 64 / LIMB_BITS + 1 };
    int exponent;
    frexp(value, &exponent);
    x->negative = value < 0;
    x->count = SPAN;
    x->place = (int)ceil((double)exponent / LIMB_BITS) - SPAN;
    double rest = ldexp(fabs(value), -LIMB_BITS * (x->place + SPAN - 1));
    for (int i = SPAN - 1; i >= 0; i--) {
        x->limbs[i] = (limb)rest;
        rest = ldexp(rest - (double)x->limbs[i], LIMB_BITS);
    }
    bignum_cut(x, &(bignum_precision){.limbs = SPAN});
}

/* The least n with |x| < 2^n; very negative for zero. */
static inline double bignum_bits(const bignum *x)
{
    if (!x->count) return -INFINITY;
    return (double)LIMB_BITS * (x->place + x->count - 1) + 64 -
           __builtin_clzll(x->limbs[x->count - 1]);
}

/* x / 2^bits, for bits >= bignum_bits(x). */
static inline double bignum_scaled(const bignum *x, double bits)
{
    double sum = 0;
    for (int i = 0; i < x->count; i++)
        sum +=
            ldexp((double)x->limbs[i], (int)fmax(-2000, (double)LIMB_BITS * (x->place + i) - bits));
    return x->negative ? -sum : sum;
}

/* In this and bignum_add, `out` is neither x nor y. It is fastest with the shorter number as y. */
static inline void bignum_multiply(bignum *out, const bignum *x, const bignum *y,
                                   bignum_precision *digits)
{
    const int count = x->count;
    out->negative = x->negative != y->negative;
    out->place = x->place + y->place;
    out->count = y->count ? count + y->count : 0;
    for (int j = 0; j < y->count; j++) {
        limb carry = 0, factor = y->limbs[j];
        for (int i = 0; i < count; i++) {
            two_limbs sum = (two_limbs)x->limbs[i] * factor + (j ? out->limbs[i + j] : 0) + carry;
            out->limbs[i + j] = (limb)sum;
            carry = (limb)(sum >> LIMB_BITS);
        }
        out->limbs[count + j] = carry;
    }
    bignum_cut(out, digits);
}

static inline limb bignum_limb_at(const bignum *x, int place)
{
    return (unsigned)(place - x->place) < (unsigned)x->count ? x->limbs[place - x->place] : 0;
}

static inline void bignum_add(bignum *out, const bignum *x, const bignum *y,
                              bignum_precision *digits)
{
    if (!x->count) {
        const bignum *zero = x;
        x = y, y = zero;
    }
    int top = x->place + x->count, bottom = x->place;
    if (y->count && y->place + y->count > top) top = y->place + y->count;
    if (y->count && y->place < bottom) bottom = y->place;
    if (bottom < top - digits->limbs - 1) {
        bottom = top - digits->limbs - 1;
        digits->rounded = true;
    }
    /* A difference is x + ~y + 1. It carries out of the top unless it is negative. */
    bool subtract = x->negative != y->negative;
    limb flip = -(limb)subtract, carry = subtract;
    int count = top - bottom;
    for (int i = 0; i < count; i++) {
        two_limbs sum = (two_limbs)bignum_limb_at(x, bottom + i) +
                        (bignum_limb_at(y, bottom + i) ^ flip) + carry;
        out->limbs[i] = (limb)sum;
        carry = (limb)(sum >> LIMB_BITS);
    }
    out->limbs[count] = subtract ? 0 : carry;
    out->negative = x->negative;
    if (subtract && !carry) {
        out->negative = !x->negative;
        carry = 1;
        for (int i = 0; i < count; i++) {
            out->limbs[i] = ~out->limbs[i] + carry;
            carry &= !out->limbs[i];
        }
    }
    out->count = count + 1;
    out->place = bottom;
    bignum_cut(out, digits);
}

#endif
