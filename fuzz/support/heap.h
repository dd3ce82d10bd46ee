/* The decoder's memory while it is fuzzed. The sanitizers' own heaps map and unmap each large block, which takes longer
 * than decoding a small picture. This one hands out a region in order, with wide poisoned gaps, and reuses nothing
 * before the decoder has closed. One heap may be in use at a time. */
#pragma once

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Heap {
    size_t ceiling;
    int32_t fail_at; /* The allocation that fails, counted from 1; 0 for none. */
    atomic_size_t used, handed_out;
    atomic_int calls;
} Heap;

/* For Vet266Settings, with a Heap as `user`. Going over the ceiling is a fault. */
void *heap_allocate(void *user, size_t size);
void heap_release(void *user, void *memory);
/* It is a fault if anything is left. */
void heap_close(const Heap *heap);
