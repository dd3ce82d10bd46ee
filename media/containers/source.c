#include "media/containers/source.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* Memory is read in small pieces, so that small inputs move the window as large files do. */
enum { FILE_PIECE = 1 << 16, MEMORY_PIECE = 64 };
static const uint64_t MAX_OFFSET = INT64_MAX / 2;

Source source_of_file(int32_t file)
{
    struct stat status = {0}; /* The MemorySanitizer of clang 14 does not see fstat write it. */
    const off_t origin = fstat(file, &status) == 0 && S_ISREG(status.st_mode) ? lseek(file, 0, SEEK_CUR) : -1;
    return (Source){.file = file, .seekable = origin >= 0, .origin = origin >= 0 ? (uint64_t)origin : 0};
}

Source source_of_memory(const uint8_t *data, size_t size, bool seekable)
{
    return (Source){.file = -1, .memory = {data, size, false}, .seekable = seekable};
}

void source_free(Source *source)
{
    free(source->window);
    source->window = NULL;
}

static size_t piece_size(const Source *source)
{
    return source->file < 0 ? MEMORY_PIECE : FILE_PIECE;
}

static size_t read_some(Source *source, uint8_t *to, size_t room)
{
    const uint64_t offset = source->window_start + source->filled;
    if (source->file < 0) {
        Span rest = span_after(source->memory, offset);
        const Span part = take_bytes(&rest, room);
        if (part.size)
            memcpy(to, part.data, part.size);
        return part.size;
    }

    for (;;) {
        const ssize_t count = source->seekable ? pread(source->file, to, room, (off_t)(source->origin + offset))
                                               : read(source->file, to, room);
        if (count >= 0)
            return (size_t)count;
        if (errno == EAGAIN) {
            poll(&(struct pollfd){source->file, POLLIN, 0}, 1, -1);
        } else if (errno != EINTR) {
            source->error = errno;
            return 0;
        }
    }
}

/* Drops what lies before the position only if that frees half the window, which keeps the cost of moving linear. */
static bool make_room(Source *source)
{
    if (source->filled < source->capacity)
        return true;
    const bool pinned = source->pinned && !source->seekable;
    if (pinned && source->capacity >= MAX_WINDOW)
        return false;

    const uint64_t behind = source->position - source->window_start;
    const size_t passed = behind < source->filled ? (size_t)behind : source->filled;
    const bool holds = pinned || (source->holds && !source->seekable && source->capacity < MAX_WINDOW);
    if (passed && passed >= source->capacity / 2 && !holds) {
        memmove(source->window, source->window + passed, source->filled - passed);
        source->window_start += passed;
        source->filled -= passed;
        return true;
    }

    const size_t capacity = source->capacity ? 2 * source->capacity : piece_size(source);
    uint8_t *window = realloc(source->window, capacity);
    if (!window) {
        source->error = ENOMEM;
        return false;
    }
    source->window = window;
    source->capacity = capacity;
    return true;
}

Span source_peek_more(Source *source, uint64_t count)
{
    const uint64_t position = source->position;
    if (position > MAX_OFFSET || !source_can_reach(source, position))
        return (Span){0};

    if (source->seekable && (position < source->window_start || position > source->window_start + source->filled)) {
        source->window_start = position;
        source->filled = 0;
        source->ended = false;
    }

    const uint64_t end = position + (count < MAX_WINDOW ? count : MAX_WINDOW);
    while (source->window_start + source->filled < end && !source->ended && !source->error) {
        if (!make_room(source))
            break;

        const size_t room = source->capacity - source->filled;
        const size_t got =
            read_some(source, source->window + source->filled, room < piece_size(source) ? room : piece_size(source));
        source->filled += got;
        source->ended = !got;
    }

    Span rest = span_after((Span){source->window, source->filled, false}, position - source->window_start);
    rest.overrun = false;
    const uint64_t reached = position + rest.size < end ? position + rest.size : end;
    if (rest.size && reached > source->extent)
        source->extent = reached;
    return rest;
}

Span source_peek(Source *source, uint64_t count)
{
    Span all = source_peek_more(source, count);
    Span part = take_bytes(&all, count < MAX_WINDOW ? count : MAX_WINDOW);
    part.overrun = false;
    return part;
}

Span source_copy(Source *source, uint64_t count, uint8_t **copy)
{
    const Span bytes = source_peek(source, count);

    free(*copy);
    *copy = bytes.size ? malloc(bytes.size) : NULL;
    if (*copy)
        return (Span){memcpy(*copy, bytes.data, bytes.size), bytes.size, false};

    if (bytes.size)
        source->error = ENOMEM;
    return (Span){0};
}

bool source_extends_to(Source *source, uint64_t end)
{
    source->position = end - 1;
    return !source_can_reach(source, source->position) || source_peek(source, 1).size;
}
