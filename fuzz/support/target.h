/* What every fuzz target has in common. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* An oracle. fuzz/triage tells findings apart by the line that this prints. */
static inline void fault_if(bool condition, const char *what)
{
    if (condition) {
        fprintf(stderr, "SUMMARY: oracle: %s\n", what);
        abort();
    }
}

/* The input, taken a byte at a time. Past its end there are zeros. */
typedef struct Tape {
    const uint8_t *data;
    size_t size;
} Tape;

static inline uint8_t tape_byte(Tape *tape)
{
    if (!tape->size)
        return 0;
    tape->size--;
    return *tape->data++;
}

/* Up to `size` bytes. */
static inline Tape tape_cut(Tape *tape, size_t size)
{
    const Tape part = {tape->data, size < tape->size ? size : tape->size};
    tape->data += part.size;
    tape->size -= part.size;
    return part;
}
