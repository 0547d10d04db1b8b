/* Every allocation goes through here, so the tests can count them and make each one fail. */
#ifndef CGENE_MEMORY_H
#define CGENE_MEMORY_H

#include <stddef.h>

/* Zeroed and aligned to a cache line. Null on failure or overflow, but not for zero items. */
void *cgene_allocate(size_t count, size_t size);

/* Accepts null. */
void cgene_release(void *memory);

#endif
