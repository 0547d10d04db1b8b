/* Integrates the transform's equations for four frequencies, backwards in time r:
 *
 *     u' = rho (1 - u) + i omega B w u,    w = exp(-A r)
 *     v' = (Q + k (u - 1)) v
 *
 * u - 1 is held as a smooth part plus a ripple exp(-rho r + i omega g(r)) in closed form, where
 * g = the integral of B w is the protein that one mRNA leaves. */
#ifndef CGENE_MARCH_H
#define CGENE_MARCH_H

#include "core/monitor.h"
#include "spectral/promoter.h"

/* An error below this share of the tolerance is left out. */
#define NEGLIGIBLE_SHARE 0.01

/* Followed in memory by v, one entry a state. */
typedef struct {
    complexes smooth, ripple;
    double weight;  /* w */
    double elapsed; /* r, within the piece */
    double step;    /* the next to try, or 0 */
    double size;    /* of v, in tolerances */
    bool has_ripple, faded;
    complexes v[];
} cgene_path;

typedef struct {
    lanes omega, tolerance;
    const cgene_radau *rule;
    const cgene_links *links;
    const cgene_gene *gene;
    double least_transcription, most_transcription;
    double count_bound; /* on the mean count, which is how much an error in u matters */
    complexes *stages;
    cgene_block *scratch;
    double nanoseconds, allowance;
    cgene_monitor *monitor;
} cgene_march;

/* How much of the ripple v is driven by: all, none, or an erfc ramp over a stretch of g. */
typedef struct {
    enum { RIPPLE_ON, RIPPLE_OFF, RIPPLE_FADING_OUT, RIPPLE_FADING_IN } kind;
    double length, steepness;
} cgene_fade;

DECLARE_KERNEL(cgene_status, cgene_march_for, cgene_march *march, cgene_path *path, double duration,
               cgene_fade fade);

#endif
