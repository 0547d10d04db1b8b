#include "core/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64 };

void *cgene_allocate(size_t count, size_t size)
{
    if (size && count > SIZE_MAX / 2 / size) return NULL;
    size_t bytes = (count * size / CACHE_LINE + 1) * CACHE_LINE;
    void *memory = aligned_alloc(CACHE_LINE, bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

void cgene_release(void *memory) { free(memory); }
