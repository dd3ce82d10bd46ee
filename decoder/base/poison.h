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
#define POISONED_GAP 32
#else
#define POISON_MEMORY(memory, size) ((void)0)
#define UNPOISON_MEMORY(memory, size) ((void)0)
#define POISONED_GAP 0
#endif

#if HAS_FEATURE(memory_sanitizer)
#include <sanitizer/msan_interface.h>
#define MARK_STALE(memory, size) __msan_allocated_memory(memory, size)
#else
#define MARK_STALE(memory, size) ((void)0)
#endif
