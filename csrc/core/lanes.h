/* Four doubles at a time, for files named *_lanes.c (see dispatch.h). */
#ifndef CGENE_LANES_H
#define CGENE_LANES_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "core/dispatch.h"

#ifdef CGENE_AVX2
#include <immintrin.h>
#endif

enum { LANES = 4 };
typedef double lanes __attribute__((vector_size(32)));
typedef int64_t lane_mask __attribute__((vector_size(32))); /* what a comparison gives: 0 or -1 */
typedef uint64_t lane_bits __attribute__((vector_size(32)));

ALWAYS_INLINE lanes lanes_all(double x) { return (lanes){x, x, x, x}; }

ALWAYS_INLINE lanes lanes_load(const double *source)
{
    lanes x;
    memcpy(&x, source, sizeof x);
    return x;
}

ALWAYS_INLINE void lanes_store(double *target, lanes x) { memcpy(target, &x, sizeof x); }

ALWAYS_INLINE double lanes_sum(lanes x) { return (x[0] + x[2]) + (x[1] + x[3]); }

ALWAYS_INLINE lanes lanes_abs(lanes x) { return (lanes)((lane_mask)x & INT64_MAX); }

/* lanes_fma is a * b + c, fused where the CPU can: its last bit depends on the CPU. Everything else
 * here is the same everywhere. lanes_which has bit i set if lane i is. */
#ifdef CGENE_AVX2
ALWAYS_INLINE lanes lanes_fma(lanes a, lanes b, lanes c) { return _mm256_fmadd_pd(a, b, c); }
ALWAYS_INLINE int lanes_which(lane_mask mask) { return _mm256_movemask_pd((lanes)mask); }
ALWAYS_INLINE lane_mask lanes_less(lanes a, lanes b) { return (lane_mask)(a < b); }
ALWAYS_INLINE lanes lanes_min(lanes a, lanes b) { return _mm256_min_pd(a, b); }
ALWAYS_INLINE lanes lanes_max(lanes a, lanes b) { return _mm256_max_pd(a, b); }
ALWAYS_INLINE lanes lanes_sqrt(lanes x) { return _mm256_sqrt_pd(x); }

ALWAYS_INLINE lanes lanes_select(lane_mask mask, lanes yes, lanes no)
{
    return _mm256_blendv_pd(no, yes, (lanes)mask);
}
#else
ALWAYS_INLINE lanes lanes_fma(lanes a, lanes b, lanes c) { return a * b + c; }

ALWAYS_INLINE int lanes_which(lane_mask mask)
{
    return (int)((mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8));
}

ALWAYS_INLINE lanes lanes_select(lane_mask mask, lanes yes, lanes no)
{
    return (lanes)((mask & (lane_mask)yes) | (~mask & (lane_mask)no));
}

/* GCC compares vectors wider than the CPU's one number at a time, so they are split by hand. */
ALWAYS_INLINE lane_mask lanes_less(lanes a, lanes b)
{
    typedef double pair __attribute__((vector_size(16)));
    union {
        lanes all;
        pair half[2];
    } x = {a}, y = {b}, result;
    for (int i = 0; i < 2; i++) result.half[i] = (pair)(x.half[i] < y.half[i]);
    return (lane_mask)result.all;
}

ALWAYS_INLINE lanes lanes_min(lanes a, lanes b) { return lanes_select(lanes_less(a, b), a, b); }
ALWAYS_INLINE lanes lanes_max(lanes a, lanes b) { return lanes_select(lanes_less(b, a), a, b); }

ALWAYS_INLINE lanes lanes_sqrt(lanes x)
{
    return (lanes){sqrt(x[0]), sqrt(x[1]), sqrt(x[2]), sqrt(x[3])};
}
#endif

#endif
