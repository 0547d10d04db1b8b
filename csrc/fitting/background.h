/* The density of a protein level that is measured with Gaussian noise. */
#ifndef CGENE_FITTING_BACKGROUND_H
#define CGENE_FITTING_BACKGROUND_H

#include "core/monitor.h"
#include "spectral/law.h"

/* `blur` is the noise's deviation, and is positive. It is quickest if the levels rise. */
cgene_status cgene_blurred_pdf(const cgene_law *law, double blur, size_t count,
                               const double *levels, double *density, cgene_monitor *monitor);

#endif
