#include "conformance/stress/groups.h"

#include <inttypes.h>
#include <sha2.h>
#include <stdlib.h>
#include <string.h>

#include "conformance/suspects.h"

enum { REDUCED_MEMBERS = 3, REDUCING_SECONDS = 15, LISTED_SEEDS = 20 };

const char *stream_name_of(char name[STREAM_NAME_SIZE], const cJSON *group)
{
    snprintf(name, STREAM_NAME_SIZE, "seed-%.0f.266", number_of(group, "seed"));
    return name;
}

static void add_what_is_left(cJSON *group, const Sample *sample, const char *options)
{
    const Generated *generated = &sample->generated;
    cJSON *values = cJSON_AddArrayToObject(group, "values");
    for (int32_t i = 0; i < generated->drawn.count; i++)
        cJSON_AddItemToArray(values, cJSON_CreateString(generated->drawn.names[i]));

    char *note = NULL;
    size_t size;
    FILE *text = open_memstream(&note, &size);
    if (!text)
        return;
    fprintf(text, "Reduced from 'vet266 generate %s --seed %" PRIu64 "' to %.0f picture(s) of %dx%d, with %s", options,
            sample->settings.seed, number_of(group, "pictures"), generated->width, generated->height,
            generated->tools ? "the tools" : "no optional tool");

    cJSON *tools = cJSON_AddArrayToObject(group, "tools");
    for (int32_t tool = 0; tool < TOOL_COUNT; tool++) {
        if (!(generated->tools >> tool & 1))
            continue;
        fprintf(text, "%s %s", tools && tools->child ? "," : "", tool_word((Tool)tool));
        cJSON_AddItemToArray(tools, cJSON_CreateString(tool_word((Tool)tool)));
    }
    fputc('.', text);
    fclose(text);
    cJSON_AddStringToObject(group, "note", note);
    free(note);
}

cJSON *new_group(const Sample *sample, const char *options, double seconds, cJSON *tally)
{
    const Bytes *stream = &sample->generated.stream;
    cJSON *group = cJSON_CreateObject();
    cJSON_AddNumberToObject(group, "seed", (double)sample->settings.seed);

    char name[STREAM_NAME_SIZE];
    char sha256[SHA256_DIGEST_STRING_LENGTH];
    cJSON_AddStringToObject(group, "stream", stream_name_of(name, group));
    name[strcspn(name, ".")] = '\0';
    cJSON_AddStringToObject(group, "name", name);
    cJSON_AddStringToObject(group, "sha256", SHA256Data(stream->data, stream->size, sha256));
    cJSON_AddNumberToObject(group, "bytes", (double)stream->size);
    cJSON_AddTrueToObject(group, "certifies");
    copy_members(group, sample->entry);
    cJSON_DeleteItemFromObjectCaseSensitive(group, "situations"); /* The tally has them. */
    add_what_is_left(group, sample, options);

    cJSON_AddStringToObject(group, "way", sample->way);
    cJSON_AddNumberToObject(group, "failures", 1);
    cJSON_AddNumberToObject(group, "reduced", seconds > 0);
    cJSON_AddNumberToObject(group, "reducing_seconds", in_milliseconds(seconds));
    cJSON_AddItemToArray(cJSON_AddArrayToObject(group, "seeds"), cJSON_CreateNumber((double)sample->settings.seed));
    cJSON_AddItemToObject(group, "tally", tally);
    return group;
}

ToolSet tools_of_group(const cJSON *group)
{
    ToolSet tools = 0;
    for (const cJSON *tool = first_of(group, "tools"); tool; tool = tool->next)
        if (cJSON_IsString(tool))
            parse_tools(tool->valuestring, &tools);
    return tools;
}

/* A failure often needs further tools by chance, only to give some block the right samples. So a group takes those with
 * more tools than its own, unless it has none that is telling: it would then take them all. */
bool group_takes(const cJSON *group, const char *way, ToolSet tools)
{
    const ToolSet own = tools_of_group(group);
    if (strcmp(text_of(group, "way"), way) != 0 || own & ~tools)
        return false;
    return own == tools || own & ~((ToolSet)1 << TOOL_INTER);
}

bool group_is_known(const cJSON *group)
{
    return number_of(group, "reduced") >= REDUCED_MEMBERS || number_of(group, "reducing_seconds") >= REDUCING_SECONDS;
}

static void take_members(cJSON *group, const cJSON *other)
{
    add_to_member(group, "failures", number_of(other, "failures"));
    add_to_member(group, "reduced", number_of(other, "reduced"));
    add_to_member(group, "reducing_seconds", number_of(other, "reducing_seconds"));
    add_tally(object_member(group, "tally"), cJSON_GetObjectItemCaseSensitive(other, "tally"));

    cJSON *seeds = cJSON_GetObjectItemCaseSensitive(group, "seeds");
    for (const cJSON *seed = first_of(other, "seeds"); seed && seeds; seed = seed->next)
        if (cJSON_GetArraySize(seeds) < LISTED_SEEDS)
            cJSON_AddItemToArray(seeds, cJSON_Duplicate(seed, false));
}

/* Of two in one group: whether the first has fewer tools, or as many and fewer bytes. */
static bool is_plainer(const cJSON *a, const cJSON *b)
{
    if (tools_of_group(a) != tools_of_group(b))
        return !(tools_of_group(a) & ~tools_of_group(b));
    return number_of(a, "bytes") < number_of(b, "bytes");
}

static bool takes_group(const cJSON *group, const cJSON *other)
{
    return group_takes(group, text_of(other, "way"), tools_of_group(other));
}

bool join_groups(cJSON *groups, cJSON *newcomer, void (*on_drop)(void *user, const cJSON *group), void *user)
{
    for (cJSON *group = groups->child; group; group = group->next)
        if (takes_group(group, newcomer) && !is_plainer(newcomer, group)) {
            take_members(group, newcomer);
            cJSON_Delete(newcomer);
            return false;
        }

    for (cJSON *group = groups->child, *next; group; group = next) {
        next = group->next;
        if (!takes_group(newcomer, group))
            continue;
        take_members(newcomer, group);
        on_drop(user, group);
        cJSON_Delete(cJSON_DetachItemViaPointer(groups, group));
    }
    cJSON_AddItemToArray(groups, newcomer);
    return true;
}
