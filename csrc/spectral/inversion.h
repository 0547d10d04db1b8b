/* From the transform to the CDF.
 *
 * A first band of frequencies covers the whole range of levels, and grows until the transform has
 * died away or what is unresolved lies in a few windows: around kinks, jumps and poles of the
 * density. Each further band reaches four times as high but needs to cover only the windows, which
 * shrink as fast. So a digit of accuracy costs about the same at any scale.
 *
 * The caller drives it, and so may share the samples among threads:
 *
 *     begin; while (pending) { evaluate; absorb }; finish */
#ifndef CGENE_INVERSION_H
#define CGENE_INVERSION_H

#include "core/monitor.h"
#include "spectral/curve.h"
#include "spectral/history.h"

typedef struct cgene_inversion cgene_inversion;

typedef struct {
    double mean, deviation; /* these only guide the search for the range */
    size_t atoms;
    const double *atom; /* pairs of level and mass, or null to have cgene_atoms_of find them */
    bool continues;   /* the history differs from the previous one only by a longer newest piece */
    bool more_follow; /* later times will reuse the frequencies, so leave them room */
} cgene_target;

/* The windows that could not be resolved. */
typedef struct {
    size_t windows;
    double first_level, last_level, total_width, peak;
} cgene_trouble;

typedef struct {
    size_t rows, atoms;
    const cgene_row *row; /* these two last until the next begin */
    const double *atom;
    double power; /* as in cgene_law */
    double error;
    cgene_trouble trouble;
    double error_elsewhere;
} cgene_outcome;

cgene_inversion *cgene_inversion_new(double tolerance);
void cgene_inversion_free(cgene_inversion *inversion);

/* What the history and the target point to must last until finish. */
cgene_status cgene_inversion_begin(cgene_inversion *inversion, const cgene_history *history,
                                   const cgene_target *target, cgene_monitor *monitor);

/* The number of samples to evaluate, and about how long they will take. Zero when done. */
size_t cgene_inversion_pending(const cgene_inversion *inversion, double *nanoseconds);

/* Threads may call this at once for different samples. */
cgene_status cgene_inversion_evaluate(const cgene_inversion *inversion, size_t first, size_t end,
                                      cgene_monitor *monitor);
cgene_status cgene_inversion_absorb(cgene_inversion *inversion);
cgene_status cgene_inversion_finish(cgene_inversion *inversion, cgene_outcome *outcome);

#endif
