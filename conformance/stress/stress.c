#include "conformance/stress/stress.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "conformance/processes.h"
#include "conformance/stress/place.h"
#include "conformance/stress/record.h"
#include "conformance/stress/shrink.h"
#include "conformance/suspects.h"

enum { SHRINK_SECONDS = 120, SAVE_SECONDS = 10, MOST_UNUSABLE_IN_A_ROW = 50 };

typedef struct Task {
    size_t index;
    double seed;
    bool is_running;
} Task;

typedef struct Campaign {
    const Stress *plan;
    Record record;
    Task tasks[MAX_PROCESSES];
    double slowest_pass; /* Seconds that the decoder has needed for a stream. */
    double started, last_shown, last_saved;
    uint64_t finished; /* In this sitting. */
    int32_t unusable_in_a_row;
    bool failed;
} Campaign;

static Task *task_of(Campaign *campaign, size_t index)
{
    Task *task = campaign->tasks;
    while (!task->is_running || task->index != index)
        task++;
    return task;
}

/* ---- In the process of one seed ---- */

static bool is_of_known_group(const Campaign *campaign, const Sample *sample)
{
    for (const cJSON *group = campaign->record.groups->child; group; group = group->next)
        if (group_is_known(group) && group_takes(group, sample->way, sample->generated.tools))
            return true;
    return false;
}

/* Most failures repeat one that is known, and one step shows that. */
static bool shrink_to_known_group(const Campaign *campaign, Shrinker *shrinker)
{
    const Sample *sample = shrinker->best;
    for (const cJSON *group = campaign->record.groups->child; group; group = group->next) {
        const ToolSet tools = tools_of_group(group);
        const bool may_be_it = strcmp(text_of(group, "way"), sample->way) == 0 && !(tools & ~sample->generated.tools);
        if (may_be_it && group_is_known(group) && shrink_to_tools(shrinker, tools))
            return true;
    }
    return false;
}

/* Returns whether it was reduced to the end. `place` is tallied when the loop filters that only smear the fault are
 * off, and the CUs still differ from each other. */
static bool reduce(const Campaign *campaign, Shrinker *shrinker, cJSON **place)
{
    const bool repeats = shrink_to_known_group(campaign, shrinker);
    if (!repeats)
        shrink_coarsely(shrinker);
    *place = tally_place(shrinker->best, shrinker->bench.scratch);

    if (repeats || is_of_known_group(campaign, shrinker->best))
        return false;
    shrink_finely(shrinker);
    return true;
}

/* A step that hangs must not cost the whole timeout, once it is known how long the decoder usually takes. */
static double timeout_for_steps(const Campaign *campaign)
{
    enum { MARGIN = 5 };
    const double timeout = campaign->plan->timeout;
    const double usual = campaign->slowest_pass > 0 ? MARGIN * campaign->slowest_pass : timeout / MARGIN;
    return fmin(timeout, fmax(usual, 0.25));
}

/* The reduced stream is judged once more, with the whole timeout. A decoder that depends on timing or on stale memory
 * gets a few tries to fail. Returns whether it does. */
static bool confirm(Sample *sample, Bench bench)
{
    enum { TRIES = 4 };
    char way[WAY_SIZE];
    memcpy(way, sample->way, sizeof way);
    bench.wants_images = true;

    for (int32_t i = 0; i < TRIES && sample_judge(sample, &bench); i++) {
        if (!sample->way[0])
            continue;
        if (i > 0 || strcmp(sample->way, way) != 0)
            cJSON_AddTrueToObject(sample->entry, "unsteady");
        return true;
    }
    return false;
}

/* Puts the stream that failed first in the place of a reduced one that does not fail again. */
static void restore(Sample *sample, const Sample *first, const char *scratch)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/" SAMPLE_FILE, scratch);
    sample_free(sample);
    if (sample_draw(sample, &first->settings))
        bytes_save(&sample->generated.stream, path);

    sample->entry = cJSON_Duplicate(first->entry, true);
    cJSON_AddTrueToObject(sample->entry, "unsteady");
    memcpy(sample->way, first->way, sizeof sample->way);
}

static cJSON *explain_failure(const Campaign *campaign, Sample *sample, Bench bench)
{
    Sample first = {.settings = sample->settings, .entry = cJSON_Duplicate(sample->entry, true)};
    memcpy(first.way, sample->way, sizeof first.way);

    Shrinker shrinker = {sample, bench, now() + SHRINK_SECONDS, cJSON_CreateArray()};
    if (outcome_of(sample->entry) == OUTCOME_TIMEOUT)
        shrinker.bench.timeout = timeout_for_steps(campaign);
    const double start = now();
    cJSON *place;
    const double seconds = reduce(campaign, &shrinker, &place) ? now() - start : 0;
    const bool fails_again = confirm(sample, bench);
    if (!fails_again)
        restore(sample, &first, bench.scratch);

    cJSON *tally = tally_neighbours(&shrinker);
    tally_symptom(tally, first.entry);
    set_member(tally, "place", place);
    cJSON *group = new_group(sample, campaign->plan->options, fails_again ? seconds : 0, tally);
    sample_free(&first);
    cJSON_Delete(shrinker.passes);
    return group;
}

static cJSON *try_seed(void *user, size_t index, const char *scratch)
{
    Campaign *campaign = user;
    const Stress *plan = campaign->plan;
    const Bench bench = {plan->decoder, scratch, plan->timeout, false};
    GeneratorSettings settings = plan->streams;
    settings.seed = (uint64_t)task_of(campaign, index)->seed;

    Sample sample;
    cJSON *answer = cJSON_CreateObject();
    if (!sample_draw(&sample, &settings) || !sample_judge(&sample, &bench))
        cJSON_AddStringToObject(answer, "unusable", sample.generated.failure);
    else if (sample.way[0])
        cJSON_AddItemToObject(answer, "failed", explain_failure(campaign, &sample, bench));
    else
        cJSON_AddItemToObject(answer, "passed", cJSON_Duplicate(sample.entry, true));
    sample_free(&sample);
    return answer;
}

/* ---- Keeping count ---- */

static void show_progress(Campaign *campaign)
{
    const bool terminal = isatty(STDERR_FILENO);
    if (now() - campaign->last_shown < (terminal ? 0.2 : 10))
        return;

    const Record *record = &campaign->record;
    campaign->last_shown = now();
    fprintf(stderr, "%.0f streams, %.1f a second; %.0f failure(s) in %d group(s)%s",
            number_of(record->state, "streams"), (double)campaign->finished / (now() - campaign->started),
            number_of(record->state, "failures"), cJSON_GetArraySize(record->groups), terminal ? "\033[K\r" : "\n");
}

static cJSON *unfinished_seeds(const Campaign *campaign)
{
    return cJSON_GetObjectItemCaseSensitive(campaign->record.state, "unfinished");
}

static bool is_running(const Campaign *campaign, double seed)
{
    for (const Task *task = campaign->tasks; task < campaign->tasks + campaign->plan->jobs; task++)
        if (task->is_running && task->seed == seed)
            return true;
    return false;
}

/* The seeds that an interrupted sitting left unfinished come first. False if there is no seed left. */
static bool take_seed(Campaign *campaign, double *seed)
{
    for (const cJSON *left = unfinished_seeds(campaign)->child; left; left = left->next)
        if (!is_running(campaign, left->valuedouble)) {
            *seed = left->valuedouble;
            return true;
        }

    cJSON *state = campaign->record.state;
    const uint64_t count = campaign->plan->count;
    *seed = number_of(state, "next_seed");
    if (*seed >= MAX_STRESS_SEED || (count && *seed - number_of(state, "first_seed") >= (double)count))
        return false;

    add_to_member(state, "next_seed", 1);
    cJSON_AddItemToArray(unfinished_seeds(campaign), cJSON_CreateNumber(*seed));
    return true;
}

static bool has_seed(void *user, size_t index)
{
    Campaign *campaign = user;
    const int32_t seconds = campaign->plan->seconds;
    double seed;
    if (campaign->failed || (seconds && now() - campaign->started >= seconds) || !take_seed(campaign, &seed))
        return false;

    Task *task = campaign->tasks;
    while (task->is_running)
        task++;
    *task = (Task){index, seed, true};
    return true;
}

static void strike_off(Campaign *campaign, Task *task)
{
    cJSON *seeds = unfinished_seeds(campaign);
    cJSON *seed = seeds->child;
    while (seed && seed->valuedouble != task->seed)
        seed = seed->next;
    cJSON_Delete(cJSON_DetachItemViaPointer(seeds, seed));
    task->is_running = false;
}

static void note_unusable(Campaign *campaign, double seed, const TaskEnd *end)
{
    const char *cause = end->signal ? strsignal(end->signal) : text_of(end->answer, "unusable");
    clear_status();
    complain("seed %.0f is left out, through no fault of the decoder: %s", seed, *cause ? cause : "it gave no result");
    add_to_member(campaign->record.state, "left_out", 1);
    if (++campaign->unusable_in_a_row == MOST_UNUSABLE_IN_A_ROW) {
        complain("%d seeds in a row gave no stream", MOST_UNUSABLE_IN_A_ROW);
        campaign->failed = true;
    }
}

static void note_failure(Campaign *campaign, cJSON *group, const char *scratch)
{
    Record *record = &campaign->record;
    const int32_t groups = cJSON_GetArraySize(record->groups);
    char stream[PATH_MAX];
    snprintf(stream, sizeof stream, "%s/" SAMPLE_FILE, scratch);
    campaign->failed |= !record_failure(record, group, stream);

    if (cJSON_GetArraySize(record->groups) > groups) {
        clear_status();
        fprintf(stderr, "new failure at seed %.0f: %s: %s\n", number_of(group, "seed"), text_of(group, "result"),
                text_of(group, "detail"));
    }
}

static void finish_seed(void *user, size_t index, const TaskEnd *end)
{
    Campaign *campaign = user;
    cJSON *state = campaign->record.state;
    Task *task = task_of(campaign, index);
    strike_off(campaign, task);

    const cJSON *passed = cJSON_GetObjectItemCaseSensitive(end->answer, "passed");
    cJSON *failed = cJSON_DetachItemFromObjectCaseSensitive(end->answer, "failed");
    if (passed || failed) {
        add_to_member(state, "streams", 1);
        campaign->finished++;
        campaign->unusable_in_a_row = 0;
    } else {
        note_unusable(campaign, task->seed, end);
    }

    if (passed) {
        tally_stream(object_member(state, "tally"), passed, false);
        campaign->slowest_pass = fmax(campaign->slowest_pass, number_of(passed, "seconds"));
    }
    if (failed)
        note_failure(campaign, failed, end->scratch);
    cJSON_Delete(end->answer);

    show_progress(campaign);
    if (!campaign->failed && now() - campaign->last_saved > SAVE_SECONDS) {
        campaign->failed = !record_save(&campaign->record);
        campaign->last_saved = now();
    }
}

static ExitStatus run_campaign(Campaign *campaign)
{
    const Stress *plan = campaign->plan;
    Record *record = &campaign->record;
    if (number_of(record->state, "streams") > 0)
        fprintf(stderr, "resuming the run in %s, which has had %.0f streams\n", plan->folder,
                number_of(record->state, "streams"));
    if (!record_save(record))
        return EXIT_USAGE;

    campaign->started = campaign->last_shown = campaign->last_saved = now();
    const TasksEnd end = run_tasks(&(Tasks){plan->jobs, 0, campaign, has_seed, try_seed, finish_seed});
    clear_status();
    if (!record_save(record))
        return EXIT_USAGE;

    print_summary(stdout, record->run);
    printf("%" PRIu64 " streams in %.1f s; see %s/report.html\n", campaign->finished, now() - campaign->started,
           plan->folder);
    if (end == TASKS_INTERRUPTED)
        puts("the same command resumes the run");

    if (record->groups->child)
        return EXIT_BROKEN;
    return end == TASKS_DONE && !campaign->failed && number_of(record->state, "streams") > 0 ? EXIT_FINE : EXIT_USAGE;
}

ExitStatus run_stress(const Stress *plan)
{
    /* Options that no stream can meet are refused before the folder is made. */
    Generated first;
    if (!generate_stream(&plan->streams, &first))
        return complain("%s", first.failure);
    bytes_free(&first.stream);

    Campaign campaign = {.plan = plan};
    const ExitStatus status = record_open(&campaign.record, plan) ? run_campaign(&campaign) : EXIT_USAGE;
    record_close(&campaign.record);
    return status;
}
