/* cgene: exact distributions and simulation of stochastic gene expression.
 *
 * A promoter jumps between states, state j makes mRNA at rate k_j, each mRNA decays at rate rho,
 * and protein follows dm/dt = -A m + B n.
 *
 * The library has no global state: threads may call it at once on different objects. It keeps no
 * pointer that it is given. Initialise structs by field name or with {0}: later releases may add
 * fields at the end, for which zero keeps today's meaning. */
#ifndef CGENE_H
#define CGENE_H

#include <stddef.h>
#include <stdint.h>

#define CGENE_VERSION "0.1.0"

#ifdef __GNUC__
#define CGENE_API __attribute__((visibility("default")))
#else
#define CGENE_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Status ---- */

typedef enum cgene_status {
    CGENE_OK = 0,
    CGENE_BAD_ARGUMENT = 1,    /* a null pointer, or a size, time or state out of range */
    CGENE_BAD_RATE = 2,        /* a negative or non-finite rate, or a non-zero diagonal */
    CGENE_NO_MEMORY = 3,       /* an allocation failed */
    CGENE_LIMIT = 4,           /* the work is past a stated limit */
    CGENE_NO_STEADY_STATE = 5, /* the steady state does not exist or is not unique */
    CGENE_INACCURATE = 6,      /* the result misses its accuracy */
    CGENE_INTERRUPTED = 7      /* stopped by the Python binding; C callers never see it */
} cgene_status;

/* A sentence that describes `status`. Never null; not to be freed. */
CGENE_API const char *cgene_status_message(cgene_status status);

/* ---- Models ---- */

#define CGENE_MAX_STATES 256

typedef struct cgene_gene {
    size_t states;               /* K, from 1 to CGENE_MAX_STATES */
    const double *switching;     /* K x K: [i * K + j] is the rate from i to j; zero diagonal */
    const double *transcription; /* K */
    double mrna_decay;
    double translation;
    double protein_decay;
} cgene_gene;

/* The state of one cell. */
typedef struct cgene_state {
    int32_t promoter;
    int64_t mrna;
    double protein;
} cgene_state;

/* ---- Kummer's function ---- */

/* M(a, b, z). Where the value cannot be trusted it is NaN and the status is CGENE_INACCURATE. */
CGENE_API cgene_status cgene_kummer_m(double a, double b, double z, double *value);

/* The same for complex z. `z` and `value` each hold a real and an imaginary part. */
CGENE_API cgene_status cgene_kummer_m_complex(double a, double b, const double z[2],
                                              double value[2]);

/* ---- Distributions ----
 * Each is the law at time `t` of a cell that was in `start` at time 0. A null `start` is state 0
 * with no mRNA or protein, and t = INFINITY is the steady state. */

/* joint[j * counts + n] = P(promoter j, n mRNA) for n < counts. */
CGENE_API cgene_status cgene_mrna_distribution(const cgene_gene *gene, double t,
                                               const cgene_state *start, size_t counts,
                                               double *joint);

/* cdf[i] = P(protein <= levels[i]) for i < count. `error`, unless null, gets the estimated largest
 * error at any level. If that is above `tolerance`, the results are written all the same and the
 * status is CGENE_INACCURATE. */
CGENE_API cgene_status cgene_protein_cdf(const cgene_gene *gene, double t, const cgene_state *start,
                                         double tolerance, size_t count, const double *levels,
                                         double *cdf, double *error);

typedef struct cgene_summary {
    double mrna_mean, mrna_var, protein_mean, protein_var, covariance;
} cgene_summary;

CGENE_API cgene_status cgene_moments(const cgene_gene *gene, double t, const cgene_state *start,
                                     cgene_summary *moments);

/* ---- Simulation ---- */

#ifdef __cplusplus
}
#endif

#endif
