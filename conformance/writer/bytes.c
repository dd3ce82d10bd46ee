#include "conformance/writer/bytes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void bytes_put(Bytes *bytes, uint8_t byte)
{
    if (bytes->size == bytes->capacity && !bytes->failed) {
        const size_t capacity = 2 * bytes->capacity + 256;
        uint8_t *data = realloc(bytes->data, capacity);
        bytes->failed = !data;
        if (data) {
            bytes->data = data;
            bytes->capacity = capacity;
        }
    }
    if (!bytes->failed)
        bytes->data[bytes->size++] = byte;
}

void bytes_append(Bytes *bytes, const void *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes_put(bytes, ((const uint8_t *)data)[i]);
}

void bytes_free(Bytes *bytes)
{
    free(bytes->data);
    *bytes = (Bytes){0};
}

bool bytes_save(const Bytes *bytes, const char *path)
{
    FILE *file = strcmp(path, "-") == 0 ? stdout : fopen(path, "wbe");
    if (!file)
        return false;
    const bool written = !bytes->size || fwrite(bytes->data, 1, bytes->size, file) == bytes->size;
    return (file == stdout ? fflush(file) : fclose(file)) == 0 && written;
}

/* Whether a 3 must go before this byte. `zeros` counts the zero bytes just before it. */
static bool needs_escape(int32_t *zeros, uint8_t byte)
{
    const bool needed = *zeros == 2 && byte <= 3;
    *zeros = byte ? 0 : needed ? 1 : *zeros + 1;
    return needed;
}

void bytes_put_escaped(Bytes *bytes, const uint8_t *data, size_t size)
{
    int32_t zeros = 0;
    for (size_t i = 0; i < size; i++) {
        if (needs_escape(&zeros, data[i]))
            bytes_put(bytes, 3);
        bytes_put(bytes, data[i]);
    }
}

size_t escaped_size(const uint8_t *data, size_t size)
{
    int32_t zeros = 0;
    size_t total = size;
    for (size_t i = 0; i < size; i++)
        total += needs_escape(&zeros, data[i]);
    return total;
}

void bits_patch(Bits *bits, size_t position, uint64_t value, int32_t count)
{
    for (int32_t i = count - 1; i >= 0 && position / 8 < bits->bytes.size; i--, position++)
        bits->bytes.data[position / 8] |= (uint8_t)((value >> i & 1) << (7 - position % 8));
}

void bits_put(Bits *bits, uint64_t value, int32_t count)
{
    const size_t start = bits->count;
    bits->count += (size_t)count;
    while (8 * bits->bytes.size < bits->count && !bits->bytes.failed)
        bytes_put(&bits->bytes, 0);
    bits_patch(bits, start, value, count);
}

void bits_align(Bits *bits)
{
    bits_put(bits, 0, (int32_t)(-bits->count % 8));
}

void bits_clear(Bits *bits)
{
    bits->count = bits->bytes.size = 0;
}
