#include "conformance/stress/sample.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <string.h>

#include "conformance/judge.h"

bool sample_draw(Sample *sample, const GeneratorSettings *settings)
{
    *sample = (Sample){.settings = *settings};
    if (!generate_stream(&sample->settings, &sample->generated))
        return false;

    sample->settings.reduction.attempt = sample->generated.attempt;
    return true;
}

void sample_free(Sample *sample)
{
    bytes_free(&sample->generated.stream);
    cJSON_Delete(sample->entry);
    sample->entry = NULL;
}

static bool is_word_character(char character)
{
    return isalnum((uint8_t)character) || character == '_';
}

/* Numbers, addresses and the paths of scratch files differ from stream to stream, and are left out. */
static void append_words(char way[WAY_SIZE], const char *text, const char *scratch)
{
    size_t used = strlen(way);
    while (*text) {
        if (strncmp(text, scratch, strlen(scratch)) == 0) {
            text += strlen(scratch);
            continue;
        }

        size_t length = 0;
        while (is_word_character(text[length]))
            length++;
        if (length && !isdigit((uint8_t)*text) && used + length + 1 < WAY_SIZE)
            used += (size_t)snprintf(way + used, WAY_SIZE - used, " %.*s", (int32_t)length, text);
        text += length ? length : 1;
    }
}

static void describe_way(Sample *sample, const char *scratch)
{
    const cJSON *entry = sample->entry;
    const Outcome outcome = outcome_of(entry);
    if (outcome == OUTCOME_PASS)
        return;

    snprintf(sample->way, WAY_SIZE, "%s:", OUTCOME_NAMES[outcome]);
    if (outcome != OUTCOME_TIMEOUT)
        append_words(sample->way, text_of(entry, outcome == OUTCOME_MISMATCH ? "difference" : "detail"), scratch);
}

static bool give_up(Sample *sample, const char *what, const char *why)
{
    snprintf(sample->generated.failure, sizeof sample->generated.failure, "%.50s: %.200s", what, why);
    cJSON_Delete(sample->entry);
    sample->entry = NULL;
    return false;
}

bool sample_judge(Sample *sample, const Bench *bench)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/" SAMPLE_FILE, bench->scratch);
    if (!bytes_save(&sample->generated.stream, path))
        return give_up(sample, "cannot write a stream", strerror(errno));

    Case c = {.ols = VET266_AUTO, .layer = VET266_AUTO, .max_tid = VET266_AUTO, .pictures = ANY};
    Trial trial = {.c = &c,
                   .path = path,
                   .decoder = bench->decoder,
                   .timeout = bench->timeout,
                   .scratch = bench->scratch,
                   .wants_images = bench->wants_images,
                   .wants_situations = true};
    vet266_default_settings(&trial.settings);
    trial.settings.threads = 1;
    trial.settings.coverage = true;

    /* No stream is used that this decoder has any finding about. */
    cJSON_Delete(sample->entry);
    sample->way[0] = '\0';
    cJSON *entry = sample->entry = judge_own_decoder(&trial);
    if (outcome_of(entry) != OUTCOME_PASS)
        return give_up(sample, "vet266 refuses its own stream", text_of(entry, "detail"));
    if (first_of(entry, "findings"))
        return give_up(sample, "vet266 warns of its own stream", text_of(first_of(entry, "findings"), "message"));

    snprintf(c.md5, sizeof c.md5, "%s", text_of(entry, "md5"));
    cJSON_AddStringToObject(entry, "expected_md5", c.md5);
    cJSON_DeleteItemFromObjectCaseSensitive(entry, "md5");

    trial.settings.coverage = false;
    cJSON *verdict = judge_other_decoder(&trial);
    copy_members(entry, verdict);
    cJSON_Delete(verdict);
    describe_way(sample, bench->scratch);
    return true;
}
