/* Cells as bytes, which are a sequence of little-endian 64-bit words. */
#ifndef CGENE_SAVING_H
#define CGENE_SAVING_H

#include <string.h>

#include "sampling/cells.h"

#define MAGIC 0x0a736c6c65636763 /* "cgcells\n" */
enum { WORD = 8, NETWORK_FORMAT = 5 };

/* Goes through the words in order, writing them to `target` or else reading them from `source`. */
typedef struct {
    unsigned char *target;
    const unsigned char *source;
    uint64_t checksum;
} tape;

/* `values` are integers or doubles of 64 bits. */
static inline void pass(tape *t, void *values, size_t count)
{
    for (char *value = values; count--; value += WORD) {
        uint64_t word = 0;
        if (t->target) {
            memcpy(&word, value, WORD);
            for (int i = 0; i < WORD; i++) *t->target++ = (unsigned char)(word >> 8 * i);
        } else {
            for (int i = 0; i < WORD; i++) word |= (uint64_t)*t->source++ << 8 * i;
            memcpy(value, &word, WORD);
        }
        t->checksum = scramble(t->checksum ^ word);
    }
}

/* These take one gene, apart from any network that it is in. */
size_t cgene_gene_saved_size(const cgene_cells *cells);
void cgene_save_gene(const cgene_cells *cells, void *bytes);

/* The gene's bytes are the first *used of `size`. */
cgene_status cgene_restore_gene(size_t size, const void *bytes, cgene_cells **cells, size_t *used);

#endif
