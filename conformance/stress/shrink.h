/* Makes a failing stream smaller and plainer, while it stays legal and fails in the same way. Each step draws the
 * stream anew with a Reduction, so no step can spoil its syntax. */
#pragma once

#include "conformance/stress/sample.h"

typedef struct Shrinker {
    Sample *best; /* It is replaced by each smaller one. */
    Bench bench;
    double deadline;
    cJSON *passes; /* An array that gets the entry of each stream on the way that passes. */
} Shrinker;

/* One step: whether the stream still fails with no other tools than these. */
bool shrink_to_tools(Shrinker *shrinker, ToolSet tools);
/* Takes away pictures and tools, which is enough to tell its group. */
void shrink_coarsely(Shrinker *shrinker);
/* Goes on with area and single values too, until nothing more can be taken away or the time is up. */
void shrink_finely(Shrinker *shrinker);
/* The tally of the reduced stream, and of those near it that pass. */
cJSON *tally_neighbours(const Shrinker *shrinker);
