/* Every allocation goes through here, so the tests can count them and make each one fail. */
#ifndef CGENE_MEMORY_H
#define CGENE_MEMORY_H

#include <stddef.h>
#include <string.h>

/* Zeroed and aligned to a cache line. Null on failure or overflow, but not for zero items. */
void *cgene_allocate(size_t count, size_t size);

/* Accepts null. */
void cgene_release(void *memory);

/* Moves `used` items to room for `count`. On failure it returns null and leaves them in place. */
static inline void *cgene_reallocate(void *memory, size_t used, size_t count, size_t size)
{
    void *larger = cgene_allocate(count, size);
    if (larger && used) memcpy(larger, memory, used * size);
    if (larger) cgene_release(memory);
    return larger;
}

/* For an array that grows only through this: its room doubles whenever `used` is a power of two. */
static inline void *cgene_room_for_one_more(void *memory, size_t used, size_t size)
{
    return used & (used - 1) ? memory : cgene_reallocate(memory, used, used ? 2 * used : 1, size);
}

#endif
