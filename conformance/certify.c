#include "conformance/certify.h"

#include <errno.h>
#include <md5.h>
#include <sha2.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "conformance/judge.h"
#include "conformance/processes.h"
#include "media/findings.h"

/* Seconds for a case against this decoder, which takes any stream that is within its limits. */
enum { OWN_TIMEOUT = 300 };

typedef struct Item {
    const Case *c;
    const StoredFile *stored; /* Its stream in the folder of streams; or NULL, and then it is at `path`. */
    char *path;
    cJSON *entry; /* NULL once it has turned out to be out of scope. */
} Item;

typedef struct Progress {
    const Certification *plan;
    cJSON *run;
    Item *items;
    size_t count, finished;
    int32_t timeout;
    bool measuring;
    double last_shown;
} Progress;

static void show_progress(Progress *progress)
{
    const bool terminal = isatty(STDERR_FILENO);
    if (++progress->finished == progress->count) {
        clear_status();
        return;
    }
    if (now() - progress->last_shown < (terminal ? 0.1 : 10))
        return;

    progress->last_shown = now();
    fprintf(stderr, "%s: %zu of %zu%s", progress->measuring ? "measuring streams" : "running cases", progress->finished,
            progress->count, terminal ? "\033[K\r" : "\n");
}

/* ---- In the process of a case ---- */

/* The path of a plain file with the stream; or NULL, with the reason in `fault`. */
static const char *fetch_stream(const Item *item, const char *scratch, char path[PATH_MAX], char fault[FAULT_SIZE])
{
    const StoredFile *stored = item->stored;
    if (stored && stored->fault) {
        snprintf(fault, FAULT_SIZE, "%s", stored->fault);
        return NULL;
    }
    if (!stored || !stored->archive)
        return stored ? stored->path : item->path;

    snprintf(path, PATH_MAX, "%s/stream.bit", scratch);
    return stored_file_unpack(stored, path, fault) ? path : NULL;
}

static bool is_intact(const Progress *progress, const Item *item, const char *path, const char *sha256,
                      char fault[FAULT_SIZE])
{
    const char *expected = item->c->sha256;
    if (expected[0] && strcmp(expected, sha256) != 0) {
        snprintf(fault, FAULT_SIZE, "%.300s is damaged: its SHA-256 is %s, and the suite says %s",
                 item->stored ? item->stored->path : path, sha256, expected);
        return false;
    }

    char md5[MD5_DIGEST_STRING_LENGTH];
    return !item->stored || !MD5File(path, md5) ||
           agrees_with_md5_file(progress->plan->streams, item->stored, md5, fault);
}

/* The decoder is not blamed for a stream that is absent or damaged. */
static cJSON *do_without_stream(const Progress *progress, const Case *c, const char *fault, bool damaged)
{
    cJSON *answer = set_outcome(cJSON_CreateObject(), OUTCOME_MISSING, "%s", fault);
    if (damaged)
        cJSON_AddTrueToObject(answer, "damaged");

    const Capability needs = {.profile = c->profile ? profile_of_name(c->profile) : 0};
    if (needs.profile)
        cJSON_AddStringToObject(answer, "profile", vet266_profile_name(needs.profile));
    if (needs.profile && progress->plan->claim.profile && !must_decode(&progress->plan->claim, &needs))
        cJSON_AddTrueToObject(answer, "out_of_scope");
    return answer;
}

static bool needs_settings(const Case *c)
{
    return c->escape != VET266_ESCAPE_EG5 || c->ols != VET266_AUTO || c->layer != VET266_AUTO ||
           c->max_tid != VET266_AUTO;
}

static cJSON *judge(const Certification *plan, Trial *trial)
{
    if (!plan->decoder && !plan->claim.profile)
        return judge_own_decoder(trial);

    cJSON *answer = survey_stream(trial, &plan->claim, &trial->timeout);
    if (is_set(answer, "out_of_scope"))
        return answer;
    if (plan->decoder && needs_settings(trial->c))
        return set_outcome(answer, OUTCOME_UNSUPPORTED, "the case needs settings that the command cannot be given");
    if (plan->timeout)
        trial->timeout = plan->timeout;

    cJSON *verdict = plan->decoder ? judge_other_decoder(trial) : judge_own_decoder(trial);
    copy_members(answer, verdict);
    cJSON_Delete(verdict);
    return answer;
}

static cJSON *run_item(void *user, size_t index, const char *scratch)
{
    const Progress *progress = user;
    const Certification *plan = progress->plan;
    const Item *item = &progress->items[index];
    char unpacked[PATH_MAX];
    char fault[FAULT_SIZE];
    Trial trial = {.c = item->c,
                   .path = fetch_stream(item, scratch, unpacked, fault),
                   .settings = plan->settings,
                   .decoder = plan->decoder,
                   .scratch = scratch,
                   .wants_images = plan->is_detailed};
    if (progress->measuring)
        return trial.path ? measure_coverage(&trial) : cJSON_CreateObject();
    if (!trial.path)
        return do_without_stream(progress, item->c, fault, true);

    char sha256[SHA256_DIGEST_STRING_LENGTH];
    if (!SHA256File(trial.path, sha256)) {
        snprintf(fault, sizeof fault, "%.400s: %s", trial.path, strerror(errno));
        return do_without_stream(progress, item->c, fault, false);
    }
    if (!is_intact(progress, item, trial.path, sha256, fault))
        return do_without_stream(progress, item->c, fault, true);

    cJSON *answer = judge(plan, &trial);
    cJSON_AddStringToObject(answer, "sha256", sha256);
    return answer;
}

/* ---- Collecting the results ---- */

/* A claimed clause is reached if it, or one inside it, was counted. */
static bool is_reached(const cJSON *entry, const char *clause)
{
    const size_t length = strlen(clause);
    for (const cJSON *counted = first_of(entry, "coverage"); counted; counted = counted->next)
        if (strncmp(counted->string, clause, length) == 0 &&
            (!counted->string[length] || counted->string[length] == '.'))
            return true;
    return false;
}

static void flag_unreached(const Progress *progress, const Case *c, cJSON *entry)
{
    cJSON *unreached = cJSON_AddArrayToObject(entry, "unreached");
    for (const cJSON *clause = first_of(entry, "clauses"); clause; clause = clause->next) {
        const bool is_broken = c->finding.rule && strcmp(c->finding.rule->clause, clause->valuestring) == 0;
        if (is_broken || is_reached(entry, clause->valuestring))
            continue;

        cJSON_AddItemToArray(unreached, cJSON_Duplicate(clause, false));
        fprintf(progress->plan->log, "%-11s %s: it claims clause %s, and never reached it\n", "note", c->name,
                clause->valuestring);
    }
}

static void finish_verdict(Progress *progress, Item *item, const TaskEnd *end)
{
    cJSON *entry = item->entry;
    if (is_set(entry, "out_of_scope")) {
        cJSON_Delete(cJSON_DetachItemViaPointer(cJSON_GetObjectItemCaseSensitive(progress->run, "cases"), entry));
        add_to_member(progress->run, "out_of_scope", 1);
        item->entry = NULL;
        return;
    }

    if (end->timed_out)
        set_outcome(entry, OUTCOME_TIMEOUT, "no result after %d seconds", progress->timeout);
    else if (!end->answer)
        set_outcome(entry, OUTCOME_CRASH, "%s",
                    end->signal ? strsignal(end->signal) : "the process ended without a result");
    if (!cJSON_HasObjectItem(entry, "seconds"))
        cJSON_AddNumberToObject(entry, "seconds", in_milliseconds(end->seconds));

    if (outcome_of(entry) != OUTCOME_PASS) {
        clear_status();
        fprintf(progress->plan->log, "%-11s %s%s: %s\n", text_of(entry, "result"), item->c->name,
                is_set(entry, "certifies") ? "" : " (robustness)", text_of(entry, "detail"));
    }
}

static void finish_item(void *user, size_t index, const TaskEnd *end)
{
    Progress *progress = user;
    Item *item = &progress->items[index];
    copy_members(item->entry, end->answer);
    if (!progress->measuring)
        finish_verdict(progress, item, end);
    else if (first_of(item->entry, "coverage"))
        flag_unreached(progress, item->c, item->entry);

    cJSON_Delete(end->answer);
    show_progress(progress);
}

static bool has_item(void *user, size_t index)
{
    const Progress *progress = user;
    return index < progress->count;
}

/* ---- Choosing the cases ---- */

static cJSON *describe_case(const Case *c)
{
    cJSON *entry = cJSON_CreateObject();
    add_text(entry, "suite", c->suite->name);
    add_text(entry, "name", c->name);
    add_text(entry, "stream", c->stream);
    if (c->note)
        add_text(entry, "note", c->note);
    cJSON_AddItemToObject(entry, "clauses", c->clauses ? cJSON_Duplicate(c->clauses, true) : cJSON_CreateArray());
    if (c->md5[0])
        cJSON_AddStringToObject(entry, "expected_md5", c->md5);
    if (c->finding.rule)
        cJSON_AddStringToObject(entry, "breaks", c->finding.rule->id);
    cJSON_AddBoolToObject(entry, "certifies", case_certifies(c));
    return entry;
}

/* H.266 asks no decoder to read containers, to write a change of format as vet266 does, or to read other escapes. */
static bool is_beside_the_point(const Certification *plan, const Case *c)
{
    const bool is_picked =
        plan->only && strcmp(plan->only, "conformance") != 0 && strcmp(plan->only, "robustness") != 0;
    if (is_picked || (!plan->decoder && !plan->claim.profile))
        return false;
    return case_has_tag(c, "file-handling") || c->escape != VET266_ESCAPE_EG5;
}

/* False if memory is short. */
static bool add_item(Progress *progress, const Case *c, const char *folder)
{
    StreamFolder *streams = progress->plan->streams;
    Item *item = &progress->items[progress->count];
    *item = (Item){.c = c, .stored = streams ? folder_find_stream(streams, c) : NULL};

    const bool absolute = c->stream[0] == '/';
    if (asprintf(&item->path, "%s%s%s", absolute ? "" : folder, absolute ? "" : "/", c->stream) < 0)
        return false;

    /* Fluster keeps each stream in a folder with its case's name. */
    char *nested;
    if (access(item->path, F_OK) != 0 && asprintf(&nested, "%s/%s/%s", folder, c->name, c->stream) >= 0) {
        const bool found = access(nested, F_OK) == 0;
        free(found ? item->path : nested);
        item->path = found ? nested : item->path;
    }

    item->entry = describe_case(c);
    cJSON_AddItemToArray(cJSON_GetObjectItemCaseSensitive(progress->run, "cases"), item->entry);
    progress->count++;
    return true;
}

static bool select_cases(Progress *progress, const Suite *suite, size_t *selected)
{
    const Certification *plan = progress->plan;
    add_suite(progress->run, suite->name, suite->sha256, suite->case_count);
    char *folder = plan->streams ? strdup(plan->streams->root) : suite_stream_folder(suite);

    bool fine = folder;
    for (const Case *c = suite->cases; fine && c < suite->cases + suite->case_count; c++) {
        /* Leaving out robustness cases does not make a verdict incomplete; leaving out others does. */
        const bool wanted = !plan->only || case_matches(c, plan->only);
        if (!wanted && (case_certifies(c) || strcmp(plan->only, "conformance") != 0))
            continue;
        if ((*selected)++ % (size_t)plan->shards != (size_t)plan->shard - 1)
            continue;

        if (!wanted || is_beside_the_point(plan, c))
            add_to_member(progress->run, "out_of_scope", 1);
        else
            fine = add_item(progress, c, folder);
    }
    free(folder);
    return fine;
}

/* The streams that no case asks for, and the archives that cannot be read. */
static void list_strays(const Certification *plan, cJSON *run)
{
    enum { MOST_PRINTED = 50 };
    const StreamFolder *folder = plan->streams;
    cJSON *uncovered = cJSON_AddArrayToObject(run, "uncovered");
    cJSON *unreadable = cJSON_AddArrayToObject(run, "unreadable");
    size_t count = 0;
    for (size_t i = 0; i < folder->count; i++) {
        const StoredFile *file = &folder->files[i];
        if (file->fault && !file->covered) {
            fprintf(plan->log, "%-11s %s\n", "unreadable", file->fault);
            add_text_item(unreadable, file->fault);
        } else if (!file->covered && is_stream_name(file->name)) {
            if (count++ < MOST_PRINTED)
                fprintf(plan->log, "%-11s %s: no case covers this stream\n", "uncovered", file->path);
            add_text_item(uncovered, file->path);
        }
    }

    if (count > MOST_PRINTED)
        fprintf(plan->log, "%-11s %zu more streams; --json lists them all\n", "uncovered", count - MOST_PRINTED);
}

/* The counters have a run of their own, so that verdicts are about the code that users run. */
static bool measure_items(Progress *progress, Tasks *tasks)
{
    size_t kept = 0;
    for (size_t i = 0; i < progress->count; i++) {
        const Item item = progress->items[i];
        if (item.entry && outcome_of(item.entry) != OUTCOME_MISSING)
            progress->items[kept++] = item;
        else
            free(item.path);
    }

    progress->count = kept;
    progress->finished = 0;
    progress->measuring = true;
    tasks->timeout = 0;
    return run_tasks(tasks) == TASKS_DONE;
}

static bool run_items(Progress *progress)
{
    const Certification *plan = progress->plan;
    size_t selected = 0;
    for (size_t i = 0; i < plan->suite_count; i++)
        if (!progress->items || !select_cases(progress, &plan->suites[i], &selected)) {
            complain("out of memory");
            return false;
        }

    /* Another decoder is timed apart from the work on its output. */
    if (!plan->decoder)
        progress->timeout = plan->timeout ? plan->timeout : OWN_TIMEOUT;
    Tasks tasks = {plan->jobs, progress->timeout, progress, has_item, run_item, finish_item};
    return run_tasks(&tasks) == TASKS_DONE && (!plan->is_detailed || measure_items(progress, &tasks));
}

cJSON *certify(const Certification *plan)
{
    size_t total = 1;
    for (size_t i = 0; i < plan->suite_count; i++)
        total += plan->suites[i].case_count;

    cJSON *run = new_run(plan->decoder ? plan->decoder->text : NULL, &plan->claim);
    if (plan->shards > 1)
        cJSON_AddItemToObject(run, "shard", cJSON_CreateIntArray((const int32_t[]){plan->shard, plan->shards}, 2));

    Progress progress = {.plan = plan, .run = run, .items = calloc(total, sizeof(Item)), .last_shown = now()};
    const bool fine = run_items(&progress);
    for (size_t i = 0; i < progress.count; i++)
        free(progress.items[i].path);
    free(progress.items);
    if (!fine) {
        cJSON_Delete(run);
        return NULL;
    }

    if (plan->streams)
        list_strays(plan, run);
    sum_up_run(run);
    return run;
}
