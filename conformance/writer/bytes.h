/* Bytes and bits that grow as they are written. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Bytes {
    uint8_t *data;
    size_t size, capacity;
    bool failed; /* Memory ran out, and what came after is lost. */
} Bytes;

typedef struct Bits {
    Bytes bytes;
    size_t count;
} Bits;

void bytes_put(Bytes *bytes, uint8_t byte);
void bytes_append(Bytes *bytes, const void *data, size_t size);
void bytes_free(Bytes *bytes);
/* Writes the bytes to a file, or to standard output for "-". False, with errno set, if that fails. */
bool bytes_save(const Bytes *bytes, const char *path);
/* 7.4.2.1: appends the data with its emulation prevention bytes, as if a nonzero byte stood before it. */
void bytes_put_escaped(Bytes *bytes, const uint8_t *data, size_t size);
size_t escaped_size(const uint8_t *data, size_t size);

/* The low `count` <= 64 bits of `value`, the highest first. */
void bits_put(Bits *bits, uint64_t value, int32_t count);
/* Fills in bits that were put as zeros. */
void bits_patch(Bits *bits, size_t position, uint64_t value, int32_t count);
/* Zeros up to the next byte. */
void bits_align(Bits *bits);
void bits_clear(Bits *bits);
