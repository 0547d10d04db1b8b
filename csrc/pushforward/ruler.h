/* Finds a number's place in a sorted array, usually with one look at a table. */
#ifndef CGENE_RULER_H
#define CGENE_RULER_H

#include <stdbool.h>

#include "cgene.h"

typedef struct cgene_ruler {
    const double *marks;
    double low, scale, last_cell;
    uint32_t *before; /* the number of marks in the cells before each cell */
} cgene_ruler;

/* `marks` are finite, do not fall, number at least one, and outlive the ruler. */
cgene_status cgene_ruler_init(cgene_ruler *ruler, const double *marks, size_t count);
void cgene_ruler_free(cgene_ruler *ruler);

static inline int32_t cgene_ruler_cell(const cgene_ruler *ruler, double x)
{
    double cell = (x - ruler->low) * ruler->scale;
    cell = cell > 0 ? cell : 0;
    return (int32_t)(cell < ruler->last_cell ? cell : ruler->last_cell);
}

/* The number of marks below `x`, or with `inclusive` at or below it. */
static inline size_t cgene_ruler_rank(const cgene_ruler *ruler, double x, bool inclusive)
{
    const uint32_t *cell = ruler->before + cgene_ruler_cell(ruler, x);
    size_t low = cell[0], high = cell[1];
    while (low < high) {
        size_t middle = (low + high) / 2;
        bool passed = inclusive ? ruler->marks[middle] <= x : ruler->marks[middle] < x;
        low = passed ? middle + 1 : low;
        high = passed ? high : middle;
    }
    return low;
}

#endif
