/* Tells the sanitizers about memory that the decoder recycles itself. All of this is empty in a normal build. */
#pragma once

#ifdef __has_feature
#define HAS_FEATURE(feature) __has_feature(feature)
#else
#define HAS_FEATURE(feature) 0
#endif

#if defined(__SANITIZE_ADDRESS__) || HAS_FEATURE(address_sanitizer)
#include <sanitizer/asan_interface.h>
#define POISON_MEMORY(memory, size) __asan_poison_memory_region(memory, size)
#define UNPOISON_MEMORY(memory, size) __asan_unpoison_memory_region(memory, size)
#define POISONED_GAP 64
#else
#define POISON_MEMORY(memory, size) ((void)0)
#define UNPOISON_MEMORY(memory, size) ((void)0)
#define POISONED_GAP 0
#endif

/* A scratch array inside a structure ends in a gap, so that an access which strays into the next member shows:
 * `int32_t values[COUNT + GAP_OF(int32_t)]`, and once for the structure, `POISON_GAP(s->values)`. */
#define GAP_OF(type) ((POISONED_GAP + (int)sizeof(type) - 1) / (int)sizeof(type))
#define POISON_GAP(array) POISON_MEMORY((uint8_t *)(array) + sizeof(array) - POISONED_GAP, POISONED_GAP)
/* For each row of an array of such arrays. */
#define POISON_GAPS(arrays)                           \
    for (int32_t at = 0; at < COUNT_OF(arrays); at++) \
    POISON_GAP((arrays)[at])

#if HAS_FEATURE(memory_sanitizer)
#include <sanitizer/msan_interface.h>
#define MARK_STALE(memory, size) __msan_allocated_memory(memory, size)
#else
#define MARK_STALE(memory, size) ((void)0)
#endif
