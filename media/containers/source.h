/* A file or a pipe, seen through a window. The window grows only as bytes arrive, never on the word of a size field. */
#pragma once

#include "media/containers/span.h"

enum { MAX_WINDOW = 256 << 20 };

typedef struct Source {
    int32_t file;
    Span memory;     /* Stands in for the file if `file` is negative. */
    uint64_t origin; /* Where in the file the input starts. */
    bool seekable;
    bool holds;  /* A pipe keeps what has been read, up to MAX_WINDOW, so that a reader can come back to it. */
    bool pinned; /* A pipe keeps all that has been read, and seems to end when the window is full. */
    uint8_t *window;
    size_t capacity, filled;
    uint64_t window_start; /* The input offset of window[0]. */
    uint64_t position;     /* Readers set it freely; see source_can_reach. */
    uint64_t extent;       /* The end of the furthest bytes that a reader has asked for and got. */
    bool ended;            /* The window reaches the end of the input. */
    int32_t error;         /* An errno value. After an error the input seems to end. */
} Source;

Source source_of_file(int32_t file);
Source source_of_memory(const uint8_t *data, size_t size, bool seekable);
void source_free(Source *source);

/* A sum of offsets or sizes from the input. One that is too large must not wrap round to a place inside the input. */
static inline uint64_t offset_after(uint64_t offset, uint64_t count)
{
    return count > UINT64_MAX - offset ? UINT64_MAX : offset + count;
}

/* False for bytes that a pipe has left behind. */
static inline bool source_can_reach(const Source *source, uint64_t offset)
{
    return source->seekable || offset >= source->window_start;
}

/* The next `count` bytes; fewer at the end of the input, or over MAX_WINDOW. They are valid until the next peek. */
Span source_peek(Source *source, uint64_t count);
/* At least `count` bytes as above, and any more that have been read already. */
Span source_peek_more(Source *source, uint64_t count);
/* A copy of what source_peek gives, in *copy, whose former content is freed. */
Span source_copy(Source *source, uint64_t count, uint8_t **copy);
/* Moves to just before `end`, and says whether the input is that long. */
bool source_extends_to(Source *source, uint64_t end);
