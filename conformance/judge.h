/* Runs one case. Each function gives members to add to the case's entry in a run. */
#pragma once

#include "conformance/command.h"
#include "conformance/results.h"
#include "conformance/suite.h"
#include "conformance/writer/generator/capability.h"
#include "media/session.h"

typedef struct Trial {
    const Case *c;
    const char *path; /* Of the stream. */
    Vet266Settings settings;
    const DecoderCommand *decoder; /* Another decoder, or NULL. */
    double timeout;                /* Seconds that it may take. */
    const char *scratch;           /* A folder for its output. */
    bool wants_images;
    bool wants_situations; /* Beside the coverage. */
} Trial;

/* It has the coverage too, if the settings ask. */
cJSON *judge_own_decoder(const Trial *trial);
cJSON *judge_other_decoder(const Trial *trial);
/* Decodes with the clause counters on. */
cJSON *measure_coverage(const Trial *trial);
/* Gives the stream's "profile", "tier" and "level", and says in "out_of_scope" whether a decoder with the `claim` need
 * not decode it. `*seconds` becomes the time that is ample for a decoder. */
cJSON *survey_stream(const Trial *trial, const Capability *claim, double *seconds);

/* These add "coverage", which has the count of each clause, and "situations", which has the clauses of each. */
void add_clause_counts(cJSON *entry, const Vet266Coverage *coverage);
void add_situations(cJSON *entry, const Vet266Coverage *coverage);

Session trial_session(const Trial *trial);
__attribute__((format(printf, 3, 4))) cJSON *set_outcome(cJSON *entry, Outcome outcome, const char *format, ...);
