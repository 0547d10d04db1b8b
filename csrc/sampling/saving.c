/* A population as bytes. Format 1 is a sequence of little-endian 64-bit words:
 *
 *   "cgcells\n", format, states, count, capacity, sampler, rates per cell (0 or 1), step, time
 *   for each cell: promoter, mRNA, protein, four words of its stream
 *   switching, transcription, mRNA decay, translation, protein decay: each for one row or all cells
 *   a checksum of all the words before
 *
 * A change of layout needs a new format number, and the reader keeps every older one. */
#include <string.h>

#include "sampling/cells.h"

#define MAGIC 0x0a736c6c65636763
enum { FORMAT = 1, WORD = 8, HEADER_WORDS = 9, CELL_WORDS = 7 };

/* Goes through the words in order, writing them to `target` or else reading them from `source`. */
typedef struct {
    unsigned char *target;
    const unsigned char *source;
    uint64_t checksum;
} tape;

/* `values` are integers or doubles of 64 bits. */
static void pass(tape *t, void *values, size_t count)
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

static void pass_body(tape *t, const cgene_cells *cells)
{
    for (size_t i = 0; i < cells->count; i++) {
        int64_t promoter = cells->promoter[i];
        pass(t, &promoter, 1);
        if (!t->target) cells->promoter[i] = (int32_t)promoter;
        pass(t, &cells->mrna[i], 1);
        pass(t, &cells->protein[i], 1);
        pass(t, &cells->streams[i], 4);
    }
    size_t states = cells->states, rows = has_own_rates(cells) ? cells->count : 1;
    pass(t, cells->rates.switching, rows * states * states);
    pass(t, cells->rates.transcription, rows * states);
    pass(t, cells->rates.mrna_decay, rows);
    pass(t, cells->rates.translation, rows);
    pass(t, cells->rates.protein_decay, rows);
}

typedef struct {
    uint64_t magic, format, states, count, capacity, sampler, own_rates;
    double step, time;
} header;

static header header_of(const cgene_cells *cells)
{
    return (header){MAGIC,           FORMAT,         cells->states,        cells->count,
                    cells->capacity, cells->sampler, has_own_rates(cells), cells->step,
                    cells->time};
}

static uint64_t size_of(header h)
{
    uint64_t rates = (h.own_rates ? h.count : 1) * (h.states * h.states + h.states + 3);
    return WORD * (HEADER_WORDS + CELL_WORDS * h.count + rates + 1);
}

size_t cgene_cells_saved_size(const cgene_cells *cells)
{
    return cells ? (size_t)size_of(header_of(cells)) : 0;
}

cgene_status cgene_cells_save(const cgene_cells *cells, size_t size, void *bytes)
{
    if (!cells || !bytes || size < cgene_cells_saved_size(cells)) return CGENE_BAD_ARGUMENT;
    tape t = {.target = bytes};
    header h = header_of(cells);
    pass(&t, &h, HEADER_WORDS);
    pass_body(&t, cells);
    pass(&t, &(uint64_t){t.checksum}, 1);
    return CGENE_OK;
}

/* Nothing is allocated on the word of bytes that fail this. */
static cgene_status check_saved(size_t size, const void *bytes)
{
    tape t = {.source = bytes};
    header h;
    if (!bytes || size < WORD * HEADER_WORDS) return CGENE_BAD_ARGUMENT;
    pass(&t, &h, HEADER_WORDS);
    if (h.magic != MAGIC || !h.format) return CGENE_BAD_ARGUMENT;
    if (h.format > FORMAT) return CGENE_NEWER_FORMAT;
    if (!h.states || h.states > CGENE_MAX_STATES || h.count > h.capacity ||
        h.capacity > CGENE_MAX_CELLS || h.sampler > CGENE_CONDITIONAL || size < size_of(h))
        return CGENE_BAD_ARGUMENT;
    uint64_t word = 0, expected = 0;
    for (uint64_t i = HEADER_WORDS; i < size_of(h) / WORD; i++) {
        expected = t.checksum;
        pass(&t, &word, 1);
    }
    return word == expected ? CGENE_OK : CGENE_BAD_ARGUMENT;
}

cgene_status cgene_cells_restore(size_t size, const void *bytes, cgene_cells **result)
{
    if (!result) return CGENE_BAD_ARGUMENT;
    *result = NULL;
    cgene_status status = check_saved(size, bytes);
    if (status) return status;
    tape t = {.source = bytes};
    header h;
    pass(&t, &h, HEADER_WORDS);
    cgene_cells_options options = {
        .capacity = h.capacity, .sampler = (cgene_sampler)h.sampler, .step = h.step};
    cgene_cells *cells = NULL;
    status = cgene_cells_allocate(h.states, h.count, &options, &cells);
    if (!status && h.own_rates) status = cgene_cells_rates(cells, &(cgene_rates){0});
    if (status) {
        cgene_cells_free(cells);
        return status;
    }
    cells->time = h.time;
    pass_body(&t, cells);
    *result = cells;
    return CGENE_OK;
}
