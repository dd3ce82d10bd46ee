#include "conformance/suspects.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "conformance/comparison/compare.h"
#include "conformance/results.h"
#include "spec-trace/index.h"

enum { MAX_CLAUSES = 1024, MAX_SITUATIONS = 1024, PRINTED_SUSPECTS = 3, CLAUSE_SIZE = 16, TOPIC_SIZE = 128 };

static const char *const SYMPTOMS[] = {SPREAD_CHROMA, SPREAD_LOCAL, SPREAD_GARBLED};

typedef struct Suspect {
    char clause[CLAUSE_SIZE];
    char topic[TOPIC_SIZE];
    const char *situation;   /* NULL if the clause as a whole separates best. */
    double failing, passing; /* The share of each kind that ran it. */
    double at_place;         /* How much more the first wrong CUs ran it than the CUs around them, 0 to 1. */
    double score;
} Suspect;

static const cJSON *member(const cJSON *object, const char *key)
{
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

/* ---- Tallies ---- */

/* NULL if the clause is not in the index, so that a stored run cannot make a tally grow without end. */
static cJSON *clause_counts(cJSON *tally, const char *clause)
{
    cJSON *clauses = object_member(tally, "clauses");
    cJSON *counts = cJSON_GetObjectItemCaseSensitive(clauses, clause);
    if (counts)
        return counts;
    return clause && clause_is_indexed(clause) ? object_member(clauses, clause) : NULL;
}

/* NULL if there are too many. */
static cJSON *situation_counts(cJSON *tally, const char *name, const char *clauses)
{
    cJSON *situations = object_member(tally, "situations");
    cJSON *counts = cJSON_GetObjectItemCaseSensitive(situations, name);
    if (counts || !name || !clauses || cJSON_GetArraySize(situations) >= MAX_SITUATIONS)
        return counts;

    counts = object_member(situations, name);
    cJSON_AddStringToObject(counts, "clauses", clauses);
    return counts;
}

void tally_stream(cJSON *tally, const cJSON *entry, bool failed)
{
    const char *kind = failed ? "failing" : "passing";
    add_to_member(tally, kind, 1);

    for (const cJSON *clause = first_of(entry, "coverage"); clause; clause = clause->next)
        if (clause->valuedouble > 0)
            add_to_member(clause_counts(tally, clause->string), kind, 1);
    for (const cJSON *situation = first_of(entry, "situations"); situation; situation = situation->next)
        add_to_member(situation_counts(tally, situation->string, situation->valuestring), kind, 1);
}

void tally_symptom(cJSON *tally, const cJSON *entry)
{
    /* What makes a decoder refuse a legal stream is nearly always its parser. */
    const bool refused = outcome_of(entry) == OUTCOME_ERROR;
    const char *symptom = refused ? SPREAD_GARBLED : text_of(member(entry, "first_wrong"), "spread");

    for (size_t i = 0; i < LENGTH(SYMPTOMS); i++)
        if (strcmp(symptom, SYMPTOMS[i]) == 0)
            add_to_member(object_member(tally, "symptoms"), symptom, 1);
}

static void add_counts(cJSON *counts, const cJSON *more)
{
    add_to_member(counts, "failing", number_of(more, "failing"));
    add_to_member(counts, "passing", number_of(more, "passing"));
}

static void add_all_counts(cJSON *tally, const cJSON *more)
{
    add_counts(tally, more);
    for (const cJSON *clause = first_of(more, "clauses"); clause; clause = clause->next)
        add_counts(clause_counts(tally, clause->string), clause);
    for (const cJSON *situation = first_of(more, "situations"); situation; situation = situation->next)
        add_counts(situation_counts(tally, situation->string, text_of(situation, "clauses")), situation);
}

void add_tally(cJSON *tally, const cJSON *more)
{
    add_all_counts(tally, more);
    add_all_counts(object_member(tally, "place"), member(more, "place"));
    for (size_t i = 0; i < LENGTH(SYMPTOMS); i++)
        add_to_member(object_member(tally, "symptoms"), SYMPTOMS[i], number_of(member(more, "symptoms"), SYMPTOMS[i]));
}

/* ---- Ranking ---- */

/* A clause that only calls others runs whenever they do, so it comes after those with the same score. */
static bool is_general(const Suspect *suspect)
{
    return strstr(suspect->topic, "general");
}

static int compare_suspects(const void *first, const void *second)
{
    const Suspect *a = first;
    const Suspect *b = second;
    if (a->score != b->score)
        return a->score > b->score ? -1 : 1;
    if (is_general(a) != is_general(b))
        return is_general(a) ? 1 : -1;
    return strverscmp(a->clause, b->clause);
}

static double rounded(double value)
{
    return round(1000 * value) / 1000;
}

static cJSON *describe_suspect(const Suspect *suspect)
{
    cJSON *object = cJSON_CreateObject();
    cJSON_AddStringToObject(object, "clause", suspect->clause);
    cJSON_AddStringToObject(object, "topic", suspect->topic);
    if (suspect->situation)
        cJSON_AddStringToObject(object, "situation", suspect->situation);
    cJSON_AddNumberToObject(object, "score", rounded(suspect->score));
    cJSON_AddNumberToObject(object, "failing", rounded(suspect->failing));
    cJSON_AddNumberToObject(object, "passing", rounded(suspect->passing));
    cJSON_AddNumberToObject(object, "at_place", rounded(suspect->at_place));
    return object;
}

/* Whether the clause is one of the list, or a part of one. */
static bool is_within(const char *clause, const char *const list[])
{
    for (; *list; list++) {
        const size_t length = strlen(*list);
        if (strncmp(clause, *list, length) == 0 && (clause[length] == '.' || !clause[length]))
            return true;
    }
    return false;
}

static double symptom_share(const cJSON *tally, const char *symptom)
{
    double all = 0;
    for (size_t i = 0; i < LENGTH(SYMPTOMS); i++)
        all += number_of(member(tally, "symptoms"), SYMPTOMS[i]);
    return all > 0 ? number_of(member(tally, "symptoms"), symptom) / all : 0;
}

/* A factor for the score of a clause: how well a fault in it would explain the way in which the streams fail. */
static double plausibility(const cJSON *tally, const char *clause)
{
    static const char *const PARSING[] = {"6", "7", "9", NULL};
    static const char *const SAMPLES[] = {"8.4", "8.5", "8.6", "8.7", "8.8", NULL};
    static const char *const CHROMA_ONLY[] = {"8.4.3",     "8.4.4",   "8.4.5.2.14", "8.5.2.13",   "8.5.6.3.4",
                                              "8.5.9",     "8.6.2.5", "8.7.5.3",    "8.8.3.6.4",  "8.8.3.6.5",
                                              "8.8.3.6.9", "8.8.5.4", "8.8.5.7",    "8.8.3.6.10", NULL};
    static const char *const LUMA_ONLY[] = {"8.4.5.2.10", "8.5.6.3.2", "8.5.6.3.3", "8.5.6.4",   "8.5.6.5",
                                            "8.7.5.2",    "8.8.2",     "8.8.3.6.2", "8.8.3.6.3", "8.8.3.6.6",
                                            "8.8.3.6.7",  "8.8.3.6.8", "8.8.5.2",   "8.8.5.3",   NULL};
    /* Semantics, scans, common binarizations and the arithmetic decoder run beside whatever needs them, and have little
     * to get wrong that most streams would not show. */
    static const char *const SERVING[] = {"6.5",     "7.2",     "7.4",     "9.2",     "9.3.3.3", "9.3.3.4",
                                          "9.3.3.5", "9.3.3.6", "9.3.3.7", "9.3.4.3", NULL};

    const double chroma = symptom_share(tally, SPREAD_CHROMA);
    const double local = symptom_share(tally, SPREAD_LOCAL);
    const double garbled = symptom_share(tally, SPREAD_GARBLED);
    /* A parser's fault does not garble every picture, since it may strike near the end of a slice. */
    const double parser = fmin(1, 2 * garbled);
    const double not_parser = chroma + local + garbled - parser;

    double factor = is_within(clause, SERVING) ? 0.8 : 1;
    if (is_within(clause, PARSING))
        factor *= 1 - 0.15 * not_parser;
    if (is_within(clause, SAMPLES))
        factor *= 1 - 0.25 * parser;
    if (is_within(clause, CHROMA_ONLY))
        factor *= 1 - 0.3 * (local + garbled);
    if (is_within(clause, LUMA_ONLY))
        factor *= 1 - 0.3 * chroma;
    return factor;
}

/* These mostly call other clauses. What is their own is counted as situations. */
static bool is_caller(const char *clause)
{
    static const char *const CALLERS[] = {"8.3.6",   "8.4.1",    "8.4.5.1",   "8.4.5.2.1", "8.5.1",     "8.5.2.1",
                                          "8.5.2.8", "8.5.2.13", "8.5.3.2.1", "8.5.3.5.1", "8.5.4.1",   "8.5.5.1",
                                          "8.5.6.1", "8.5.6.2",  "8.5.6.3.1", "8.5.6.3.3", "8.5.6.6.1", "8.5.7.1",
                                          "8.5.8",   "8.5.9",    "8.6.1",     "8.7.2",     "8.7.5.1",   "8.8.1",
                                          "8.8.2.1", "8.8.3.1",  "8.8.3.2",   "8.8.3.6.1", "8.8.3.6.3", "8.8.3.6.5",
                                          "8.8.4.1", "8.8.5.1",  NULL};
    return is_within(clause, CALLERS);
}

/* A factor for the score of a clause: whether it is run where the picture first goes wrong. It counts for more as more
 * such places are known. Loop filters belong to no one CU, and get a middling value. */
static double nearness(const cJSON *tally, const Suspect *suspect)
{
    static const char *const LOOP_FILTERS[] = {"8.8", NULL};
    const double places = fmax(0, number_of(member(tally, "place"), "failing"));
    const double at_place = is_within(suspect->clause, LOOP_FILTERS) ? 0.3 : suspect->at_place;
    return 1 + 0.5 * places / (places + 2) * at_place;
}

typedef struct Ranking {
    const cJSON *tally, *fresh;
    Suspect suspects[MAX_CLAUSES];
    size_t count;
} Ranking;

static double share(const cJSON *tally, const char *list, const char *key, const char *kind)
{
    const cJSON *counts = member(member(tally, list), key);
    return number_of(tally, kind) > 0 ? number_of(counts, kind) / number_of(tally, kind) : 0;
}

/* Streams near a failure show which clauses it needs. Fresh ones show which of those do no harm elsewhere. */
static double weight_of_fresh(const Ranking *ranking)
{
    enum { ENOUGH_FRESH = 5 };
    if (number_of(ranking->tally, "passing") <= 0)
        return 1;
    return number_of(ranking->fresh, "passing") >= ENOUGH_FRESH ? 0.6 : 0;
}

/* How well a clause or a situation separates the streams. The score is 0 if it hardly does. */
static Suspect measure(const Ranking *ranking, const char *list, const char *key)
{
    static const double LEAST_SEPARATION = 0.05;
    static const double LEAST_AT_PLACE = 0.2;
    const cJSON *place = member(ranking->tally, "place");
    const double in_wrong_cus = share(place, list, key, "failing");
    const double weight = weight_of_fresh(ranking);
    Suspect suspect = {
        .failing = share(ranking->tally, list, key, "failing"),
        .passing = weight * share(ranking->fresh, list, key, "passing") +
                   (1 - weight) * share(ranking->tally, list, key, "passing"),
        .at_place = in_wrong_cus * fmax(0, in_wrong_cus - share(place, list, key, "passing")),
    };
    const bool separates = suspect.failing >= suspect.passing + LEAST_SEPARATION || suspect.at_place >= LEAST_AT_PLACE;

    /* Ochiai's coefficient, as if there were as many failing streams as passing ones. */
    if (key && separates && suspect.failing > 0 && suspect.passing >= 0)
        suspect.score = suspect.failing / sqrt(suspect.failing + suspect.passing);
    return suspect;
}

/* Each clause keeps its best score. */
static void accuse(Ranking *ranking, Suspect suspect, const char *clause, size_t length)
{
    snprintf(suspect.clause, sizeof suspect.clause, "%.*s", (int32_t)length, clause);
    if (!(suspect.score > 0) || !clause_is_indexed(suspect.clause))
        return;

    suspect.score *= plausibility(ranking->tally, suspect.clause) * nearness(ranking->tally, &suspect);
    if (!suspect.situation && is_caller(suspect.clause))
        suspect.score *= 0.85;
    clause_topic(suspect.clause, suspect.topic, sizeof suspect.topic);

    size_t i = 0;
    while (i < ranking->count && strcmp(ranking->suspects[i].clause, suspect.clause) != 0)
        i++;

    if (i == ranking->count && i < MAX_CLAUSES)
        ranking->suspects[ranking->count++] = suspect;
    else if (i < ranking->count && suspect.score > ranking->suspects[i].score)
        ranking->suspects[i] = suspect;
}

/* Of the clauses of a situation, each scores a little less than the one before it. */
static void accuse_situation(Ranking *ranking, const cJSON *counts)
{
    Suspect suspect = measure(ranking, "situations", counts->string);
    suspect.situation = counts->string;

    for (const char *clause = text_of(counts, "clauses"); *clause; clause += *clause == ' ') {
        const size_t length = strcspn(clause, " ");
        accuse(ranking, suspect, clause, length);
        suspect.score *= 0.995;
        clause += length;
    }
}

cJSON *rank_suspects(const cJSON *tally, const cJSON *fresh)
{
    cJSON *list = cJSON_CreateArray();
    Ranking *ranking = calloc(1, sizeof *ranking);
    if (!ranking || number_of(tally, "passing") + number_of(fresh, "passing") <= 0) {
        free(ranking);
        return list;
    }

    ranking->tally = tally;
    ranking->fresh = fresh;
    for (const cJSON *counts = first_of(tally, "clauses"); counts; counts = counts->next)
        if (counts->string)
            accuse(ranking, measure(ranking, "clauses", counts->string), counts->string, strlen(counts->string));
    for (const cJSON *counts = first_of(tally, "situations"); counts; counts = counts->next)
        accuse_situation(ranking, counts);

    qsort(ranking->suspects, ranking->count, sizeof *ranking->suspects, compare_suspects);
    for (size_t i = 0; i < ranking->count && i < MAX_SUSPECTS; i++)
        cJSON_AddItemToArray(list, describe_suspect(&ranking->suspects[i]));
    free(ranking);
    return list;
}

void print_suspects(FILE *out, const cJSON *owner, const char *indent)
{
    const cJSON *suspect = first_of(owner, "suspects");
    for (int32_t i = 0; suspect && i < PRINTED_SUSPECTS; suspect = suspect->next, i++) {
        fprintf(out, "%ssuspect %s, %s", indent, text_of(suspect, "clause"), text_of(suspect, "topic"));
        if (member(suspect, "situation"))
            fprintf(out, " (%s)", text_of(suspect, "situation"));
        fprintf(out, ": run by %.0f%% of failing streams and %.0f%% of passing ones\n",
                100 * number_of(suspect, "failing"), 100 * number_of(suspect, "passing"));
    }
}
