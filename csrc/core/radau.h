/* Radau IIA collocation with eight stages: order 15, and stable however stiff the equation.
 *
 * A step of x' = f from x0 solves slope X - from_start x0 = h f(X) for the values X at the nodes.
 * The last node is the end of the step. */
#ifndef CGENE_RADAU_H
#define CGENE_RADAU_H

enum { STAGES = 8 };

typedef struct {
    double node[STAGES], weight[STAGES];
    double slope[STAGES][STAGES], from_start[STAGES];
    double integral[STAGES][STAGES]; /* the inverse of slope: X = x0 + h integral f(X) */
    /* x0 + defect . X is the step's defect: how far the polynomial through the nodes alone misses
     * x0. It is of order h^8, so the step's error is about its square. */
    double defect[STAGES];
} cgene_radau;

void cgene_radau_init(cgene_radau *rule);

#endif
