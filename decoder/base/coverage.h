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
} Coverage;

/* `clauses` is a string literal: one clause number, or several with a space between. */
void coverage_count(Coverage *coverage, const char *clauses);
/* It does not count the clauses themselves. Both texts are string literals, and a name always comes with the same
 * clauses. */
void coverage_count_situation(Coverage *coverage, const char *name, const char *clauses);
/* Brings coverage->view up to date. */
void coverage_sum_up(Coverage *coverage);

#define COVER(coverage, clauses) (UNLIKELY(coverage) ? coverage_count(coverage, clauses) : (void)0)
/* Counts both the situation and its clauses. */
#define COVER_SITUATION(coverage, name, clauses)                                            \
    (UNLIKELY(coverage)                                ? coverage_count(coverage, clauses), \
     coverage_count_situation(coverage, name, clauses) : (void)0)
