#include "fuzz/support/heap.h"

#include <string.h>

#include "base/poison.h"
#include "fuzz/support/target.h"

enum { REGION_BYTES = 32 << 20, GAP = 8192, ALIGNMENT = 16 };

/* At the far end of the gap before each block. */
typedef struct Record {
    size_t size;
    bool live, in_region;
} Record;

static uint8_t *region(void)
{
    static uint8_t *bytes; /* The first call comes before the decoder has threads. */
    if (!bytes) {
        bytes = malloc(REGION_BYTES + GAP);
        fault_if(!bytes, "there is no memory for the heap");
        POISON_MEMORY(bytes, REGION_BYTES + GAP);
    }
    return bytes;
}

static Record exchange_record(uint8_t *start, Record record)
{
    Record old;
    UNPOISON_MEMORY(start, sizeof record);
    memcpy(&old, start, sizeof old);
    memcpy(start, &record, sizeof record);
    POISON_MEMORY(start, GAP);
    return old;
}

void *heap_allocate(void *user, size_t size)
{
    Heap *heap = user;
    if (atomic_fetch_add(&heap->calls, 1) + 1 == heap->fail_at)
        return NULL;
    fault_if(atomic_fetch_add(&heap->used, size) + size > heap->ceiling, "memory went over its ceiling");
    const size_t span = GAP + (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    const size_t offset = atomic_fetch_add(&heap->handed_out, span);
    const bool in_region = offset + span <= REGION_BYTES;
    uint8_t *start = in_region ? region() + offset : malloc(GAP + size);
    fault_if(!start, "there is no memory for the heap");
    exchange_record(start, (Record){size, true, in_region});
    UNPOISON_MEMORY(start + GAP, size);
    MARK_STALE(start + GAP, size);
    return start + GAP;
}

void heap_release(void *user, void *memory)
{
    Heap *heap = user;
    uint8_t *start = (uint8_t *)memory - GAP;
    const Record record = exchange_record(start, (Record){0});
    fault_if(!record.live, "a block was released twice");
    atomic_fetch_sub(&heap->used, record.size);
    POISON_MEMORY(memory, (record.size + 7) / 8 * 8 * record.in_region);
    if (!record.in_region)
        free(start);
}

void heap_close(const Heap *heap)
{
    fault_if(heap->used != 0, "memory is left after closing");
}
