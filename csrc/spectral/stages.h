/* The small linear systems of one Radau step. None needs pivoting: in the rule's own inner product
 * the slope matrix is positive definite, and every equation here only damps. */
#ifndef CGENE_STAGES_H
#define CGENE_STAGES_H

#include "spectral/complex_lanes.h"
#include "spectral/radau.h"

#ifdef __clang__
#define UNROLLED
#else
#define UNROLLED _Pragma("GCC unroll 8")
#endif

/* Solves (matrix + diag(diagonal)) x = b, with b given in x. */
static void solve_stages(const double *matrix, const complexes *diagonal, complexes *x)
{
    complexes upper[STAGES][STAGES]; /* unit diagonal */
    UNROLLED for (int i = 0; i < STAGES; i++)
    {
        complexes row[STAGES], b = x[i];
        UNROLLED for (int j = 0; j < STAGES; j++)
        {
            double entry = matrix[i * STAGES + j];
            row[j] = i == j ? z_shift(diagonal[i], entry) : z_real(entry);
        }
        UNROLLED for (int k = 0; k < i; k++)
        {
            UNROLLED for (int j = k + 1; j < STAGES; j++) row[j] =
                z_sub_product(row[j], row[k], upper[k][j]);
            b = z_sub_product(b, row[k], x[k]);
        }
        complexes inverse = z_inverse(row[i]);
        UNROLLED for (int j = i + 1; j < STAGES; j++) upper[i][j] = z_mul(row[j], inverse);
        x[i] = z_mul(b, inverse);
    }
    UNROLLED for (int j = STAGES - 1; j > 0; j--)
    {
        UNROLLED for (int i = 0; i < j; i++) x[i] = z_sub_product(x[i], upper[i][j], x[j]);
    }
}

/* lag = (slope + rate)^-1 slope: what is left at the nodes of a difference that decays at `rate`.
 */
static inline void lag_matrix(const cgene_radau *rule, double rate, double lag[STAGES][STAGES])
{
    enum { PARTS = STAGES / LANES };
    lanes rows[STAGES][2 * PARTS];
    UNROLLED for (int i = 0; i < STAGES; i++)
    {
        UNROLLED for (int part = 0; part < 2 * PARTS; part++) rows[i][part] =
            lanes_load(rule->slope[i] + part % PARTS * LANES);
        rows[i][i / LANES][i % LANES] += rate;
    }
    UNROLLED for (int k = 0; k < STAGES; k++)
    {
        double inverse = 1 / rows[k][k / LANES][k % LANES];
        UNROLLED for (int part = k / LANES; part < 2 * PARTS; part++) rows[k][part] *= inverse;
        UNROLLED for (int i = 0; i < STAGES; i++)
        {
            if (i == k) continue;
            lanes factor = lanes_all(-rows[i][k / LANES][k % LANES]);
            UNROLLED for (int part = k / LANES; part < 2 * PARTS; part++) rows[i][part] =
                lanes_fma(factor, rows[k][part], rows[i][part]);
        }
    }
    for (int i = 0; i < STAGES; i++) memcpy(lag[i], &rows[i][PARTS], sizeof lag[i]);
}

ALWAYS_INLINE lanes squared_roughness(const cgene_radau *rule, complexes start,
                                      const complexes *stages)
{
    for (int i = 0; i < STAGES; i++) start = z_add_scaled(start, stages[i], rule->roughness[i]);
    return z_norm(start);
}

#endif
