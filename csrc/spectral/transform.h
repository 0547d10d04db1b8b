/* E exp(i omega m) for the protein m that a history makes, at a cost that does not grow with omega.
 */
#ifndef CGENE_TRANSFORM_H
#define CGENE_TRANSFORM_H

#include "spectral/atom_list.h"
#include "spectral/level.h"
#include "spectral/march.h"

#define LOOSEST_TOLERANCE 1e-3   /* above this, the error estimates cannot be trusted */
#define TIGHTEST_TOLERANCE 1e-12 /* what rounding allows over thousands of steps and terms */

/* Four frequencies. Followed in memory by the path that they took through the newest span, from
 * which a later time carries on. */
typedef struct {
    lanes omega, tolerance;
    complexes value;
    double nanoseconds; /* an estimate from the steps taken, so the same in every run */
} cgene_sample;

typedef struct {
    cgene_past past;
    const double *occupancy;  /* of the promoter at the start */
    const cgene_level *level; /* what is left of the initial protein; its shifts are left out */
    cgene_radau rule;
    cgene_links links;
    double count_bound;     /* on the mean count at any time, and at least 1 */
    double precursor_bound; /* the same for precursors, or 0 */
    cgene_atoms atoms;      /* these are subtracted from the transform */
    double silence; /* bounds the chance of no birth in a past of one span, from any state; or 1 */
    bool without_mrna; /* u starts at 0, not 1, which keeps only the cells that end with no mRNA */
    double furthest;   /* sharp features above this level are left out: omega x level has no digits
                          left */
    double allowance;  /* nanoseconds for one sample */
} cgene_transform;

static inline size_t cgene_path_size(size_t states)
{
    return sizeof(cgene_path) + states * sizeof(complexes);
}

static inline cgene_path *cgene_saved_path(cgene_sample *sample)
{
    return (cgene_path *)(sample + 1);
}

static inline size_t cgene_sample_size(size_t states)
{
    return sizeof(cgene_sample) + cgene_path_size(states);
}

static inline cgene_sample *cgene_sample_at(void *samples, size_t states, size_t index)
{
    return (cgene_sample *)((char *)samples + index * cgene_sample_size(states));
}

/* Sets the value of each sample. One whose path is all zero starts from the observation. */
DECLARE_KERNEL(cgene_status, cgene_transform_at, const cgene_transform *transform, void *samples,
               size_t count, cgene_monitor *monitor);

#endif
