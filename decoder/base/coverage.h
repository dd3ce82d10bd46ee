/* Counts how often the code of each clause runs. With no Coverage to count in, a counter is one untaken branch. */
#pragma once

#include "common/arith.h"
#include "vet266/vet266.h"

enum { MAX_COUNTED_CLAUSES = 512, MAX_COUNTED_SITUATIONS = 512, COVERAGE_SLOTS = 2048 };

typedef struct Coverage {
    Vet266Coverage view;
    Vet266ClauseCount clauses[MAX_COUNTED_CLAUSES];
    Vet266Situation situations[MAX_COUNTED_SITUATIONS];
    Vet266Situation slots[COVERAGE_SLOTS]; /* The counters. One that only counts clauses has no name. */

    Vet266Focus focus;
    bool has_focus;
    bool is_muted; /* There is a focus, and the decoder is elsewhere. */
} Coverage;

/* `clauses` is a string literal: one clause number, or several with a space between. */
void coverage_count(Coverage *coverage, const char *clauses);
/* It does not count the clauses themselves. Both texts are string literals, and a name always comes with the same
 * clauses. */
void coverage_count_situation(Coverage *coverage, const char *name, const char *clauses);
/* Says that the decoder has come to a block, which has luma or chroma or both, in the picture that starts at that NAL
 * unit; or that it has left the coding tree. */
void coverage_enter(Coverage *coverage, uint64_t nal_index, Rect area, bool luma, bool chroma);
void coverage_leave(Coverage *coverage);
/* Brings coverage->view up to date. */
void coverage_sum_up(Coverage *coverage);

#define COVER(coverage, clauses) (UNLIKELY(coverage) ? coverage_count(coverage, clauses) : (void)0)
/* Counts both the situation and its clauses. */
#define COVER_SITUATION(coverage, name, clauses)                                            \
    (UNLIKELY(coverage)                                ? coverage_count(coverage, clauses), \
     coverage_count_situation(coverage, name, clauses) : (void)0)
