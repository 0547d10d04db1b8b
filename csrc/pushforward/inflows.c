#include "pushforward/inflows.h"

#include "core/memory.h"

cgene_status cgene_inflows_reserve(cgene_inflows *links, size_t rows, size_t count)
{
    cgene_inflows_free(links);
    links->starts = cgene_allocate(rows + 2, sizeof *links->starts);
    links->sources = cgene_allocate(count, sizeof *links->sources);
    links->probabilities = cgene_allocate(count, sizeof *links->probabilities);
    return links->starts && links->sources && links->probabilities ? CGENE_OK : CGENE_NO_MEMORY;
}

static cgene_status identity(cgene_inflows *links, size_t rows)
{
    cgene_status status = cgene_inflows_reserve(links, rows, rows);
    for (size_t row = 0; !status && row < rows; row++) {
        links->starts[row + 1] = row + 1;
        links->sources[row] = (uint32_t)row;
        links->probabilities[row] = 1;
    }
    return status;
}

cgene_status cgene_inflows_from_table(cgene_inflows *links, size_t rows, const double *table,
                                      double least)
{
    if (!table) return identity(links, rows);
    size_t count = 0;
    for (size_t i = 0; i < rows * rows; i++) count += table[i] >= least;
    cgene_status status = cgene_inflows_reserve(links, rows, count);
    if (status) return status;
    /* A counting sort: next[to] moves from the start of a row's links to the start of the next. */
    size_t *next = links->starts + 1;
    for (size_t from = 0; from < rows; from++)
        for (size_t to = 0; to < rows; to++) next[to + 1] += table[from * rows + to] >= least;
    for (size_t to = 0; to < rows; to++) next[to + 1] += next[to];
    for (size_t from = 0; from < rows; from++)
        for (size_t to = 0; to < rows; to++) {
            if (!(table[from * rows + to] >= least)) continue;
            links->sources[next[to]] = (uint32_t)from;
            links->probabilities[next[to]++] = table[from * rows + to];
        }
    return CGENE_OK;
}

void cgene_inflows_free(cgene_inflows *links)
{
    cgene_release(links->starts);
    cgene_release(links->sources);
    cgene_release(links->probabilities);
    *links = (cgene_inflows){0};
}
