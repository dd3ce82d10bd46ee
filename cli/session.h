/* Runs the decoder over one input, and hands on what comes out. */
#pragma once

#include "cli/cli.h"

typedef struct Session {
    const char *path; /* "-" is standard input. */
    Vet266Settings settings;
    void *user;
    /* Each may be NULL. */
    bool (*on_picture)(void *user, const Vet266Picture *picture); /* False stops decoding. */
    void (*on_finding)(void *user, const Vet266Finding *finding);
    void (*on_repeats)(void *user, const Vet266Rule *rule, uint64_t unlisted);
    void (*on_coverage)(void *user, const Vet266Coverage *coverage); /* At the end, if the settings ask. */

    /* Results. */
    uint64_t pictures, verified, damaged;
    uint64_t errors, warnings, refusals;
    bool unreadable;
    char failure[256]; /* Why the input could not be read; empty if it could. */
} Session;

/* EXIT_USAGE comes with `failure`, which the caller prints. */
ExitStatus run_session(Session *session);
