/* Ranks clauses by how well they separate the streams that a decoder fails from those that it passes.
 *
 * A tally is {"failing": N, "passing": N, "clauses": {"8.4.5.3": {"failing": N, "passing": N}}}: the number of streams
 * of each kind, and how many of them ran each clause. Its "situations" are counted in the same way, and each also has
 * its "clauses" as text. Its "symptoms" count the failures of each spread. Its "place" is a tally of single CUs, in
 * which the first wrong ones fail. */
#pragma once

#include "conformance/document.h"

enum { MAX_SUSPECTS = 10 };

/* `entry` is a stream's entry in a run, with its "coverage" and perhaps its "situations". */
void tally_stream(cJSON *tally, const cJSON *entry, bool failed);
/* Counts the way in which a stream failed. That is plainest before the stream is reduced. */
void tally_symptom(cJSON *tally, const cJSON *entry);
void add_tally(cJSON *tally, const cJSON *more);
/* An array, the likeliest first, of at most MAX_SUSPECTS objects with "clause", "topic", "score", and the shares of
 * "failing" and of "passing" streams that ran it, or its "situation" if it has one. It has no clause that hardly
 * separates them. `fresh` is NULL, or the tally of a stress run's streams that passed at once. */
cJSON *rank_suspects(const cJSON *tally, const cJSON *fresh);
/* Prints the first few, each on a line that starts with `indent`. */
void print_suspects(FILE *out, const cJSON *owner, const char *indent);
