#include "core/radau.h"

#include <string.h>

/* The zeros of P8 - P7 (Legendre) moved to [0, 1], and their quadrature weights. */
static const double nodes[STAGES] = {
    0.022479386438712497, 0.11467905316090424, 0.26578982278458946, 0.45284637366944464,
    0.6473752828868303,   0.8197593082631076,  0.9437374394630779,  1.0};
static const double weights[STAGES] = {
    0.0572544073721286, 0.12482395066493249, 0.17350739781725064, 0.19578608372624678,
    0.1882587726945593, 0.15206531032339257, 0.09267907740148965, 0.015625};

/* The barycentric weight of `point` among 0 and the nodes. */
static double barycentric(double point)
{
    double product = point == 0 ? 1 : point;
    for (int j = 0; j < STAGES; j++)
        if (nodes[j] != point) product *= point - nodes[j];
    return 1 / product;
}

static void invert_slope(cgene_radau *rule)
{
    double(*a)[STAGES] = memcpy(rule->integral, rule->slope, sizeof rule->slope);
    for (int k = 0; k < STAGES; k++) {
        double inverse = 1 / a[k][k];
        a[k][k] = 1;
        for (int j = 0; j < STAGES; j++) a[k][j] *= inverse;
        for (int i = 0; i < STAGES; i++) {
            if (i == k) continue;
            double factor = a[i][k];
            a[i][k] = 0;
            for (int j = 0; j < STAGES; j++) a[i][j] -= factor * a[k][j];
        }
    }
}

void cgene_radau_init(cgene_radau *rule)
{
    for (int i = 0; i < STAGES; i++) {
        rule->node[i] = nodes[i];
        rule->weight[i] = weights[i];
        rule->defect[i] = barycentric(nodes[i]) / barycentric(0);
    }
    for (int i = 0; i < STAGES; i++) {
        double diagonal = rule->from_start[i] = -1 / (rule->defect[i] * nodes[i]);
        for (int j = 0; j < STAGES; j++) {
            if (j == i) continue;
            rule->slope[i][j] = rule->defect[j] / (rule->defect[i] * (nodes[i] - nodes[j]));
            diagonal -= rule->slope[i][j];
        }
        rule->slope[i][i] = diagonal;
    }
    invert_slope(rule);
}
