#include "base/coverage.h"

#include <stdio.h>
#include <string.h>

void coverage_count_situation(Coverage *coverage, const char *name, const char *clauses)
{
    if (coverage->is_muted)
        return;

    /* A hash table with linear probing, whose key is the addresses of the literals. */
    for (size_t i = 0, at = (uintptr_t)clauses + (uintptr_t)name; i < COVERAGE_SLOTS; i++, at++) {
        Vet266Situation *slot = &coverage->slots[at % COVERAGE_SLOTS];
        if (!slot->clauses || (slot->clauses == clauses && slot->name == name)) {
            *slot = (Vet266Situation){name, clauses, slot->count + 1};
            return;
        }
    }
}

void coverage_count(Coverage *coverage, const char *clauses)
{
    coverage_count_situation(coverage, NULL, clauses);
}

void coverage_enter(Coverage *coverage, uint64_t nal_index, Rect area, bool luma, bool chroma)
{
    const Vet266Focus *focus = &coverage->focus;
    const bool across = focus->x >= area.x && focus->x < area.x + area.width;
    const bool down = focus->y >= area.y && focus->y < area.y + area.height;
    const bool in_tree = focus->chroma ? chroma : luma;
    coverage->is_muted = coverage->has_focus && !(nal_index == focus->nal_index && across && down && in_tree);
}

void coverage_leave(Coverage *coverage)
{
    coverage->is_muted = coverage->has_focus;
}

static void add_to_clause(Coverage *coverage, const char *name, size_t length, uint64_t count)
{
    Vet266ClauseCount entry = {.count = count};
    (void)snprintf(entry.clause, sizeof entry.clause, "%.*s", (int32_t)length, name);

    size_t i = 0;
    while (i < coverage->view.clause_count && strcmp(coverage->clauses[i].clause, entry.clause) != 0)
        i++;

    if (i < coverage->view.clause_count)
        coverage->clauses[i].count += count;
    else if (i < MAX_COUNTED_CLAUSES)
        coverage->clauses[coverage->view.clause_count++] = entry;
}

/* Equal literals need not have one address, so a situation may have several counters. */
static void add_to_situation(Coverage *coverage, const Vet266Situation *counter)
{
    size_t i = 0;
    while (i < coverage->view.situation_count && strcmp(coverage->situations[i].name, counter->name) != 0)
        i++;

    if (i < coverage->view.situation_count)
        coverage->situations[i].count += counter->count;
    else if (i < MAX_COUNTED_SITUATIONS)
        coverage->situations[coverage->view.situation_count++] = *counter;
}

void coverage_sum_up(Coverage *coverage)
{
    coverage->view.clauses = coverage->clauses;
    coverage->view.situations = coverage->situations;
    coverage->view.clause_count = coverage->view.situation_count = 0;

    for (const Vet266Situation *slot = coverage->slots; slot < coverage->slots + COVERAGE_SLOTS; slot++) {
        if (slot->name) {
            add_to_situation(coverage, slot);
            continue;
        }

        for (const char *clause = slot->clauses; clause && *clause; clause += *clause == ' ') {
            const size_t length = strcspn(clause, " ");
            add_to_clause(coverage, clause, length, slot->count);
            clause += length;
        }
    }
}
