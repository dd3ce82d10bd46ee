/* Streams that try to exhaust a decoder, for tests/test_limits.c and bench/limits. */
#pragma once

#include "conformance/writer/bytes.h"
#include "vet266/vet266.h"

typedef struct Pile {
    const char *name;
    /* Appends what comes once to `head`, and what is piled up to `body`, which may stay empty. */
    void (*write)(Bytes *head, Bytes *body);
    const char *rule; /* One that the stream breaks or goes over, or NULL if it conforms. */
} Pile;

/* Up to one without a name. */
extern const Pile PILES[];

/* The head, and the body as often as it takes to fill `size` bytes. The caller frees it. */
Bytes pile_up(const Pile *pile, size_t size);
