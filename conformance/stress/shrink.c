#include "conformance/stress/shrink.h"

#include <string.h>

#include "conformance/suspects.h"

enum { MOST_ROUNDS = 4, SMALL_ENOUGH_BYTES = 1200, REDRAWS = 40, LEAST_SIDE = 8 };

/* Things of one kind that can each be taken away. */
typedef struct Parts {
    int32_t count;
    int32_t numbers[MAX_NAMES];
    const char *names[MAX_NAMES];
    void (*take_away)(Reduction *reduction, const struct Parts *parts, int32_t index);
} Parts;

static bool same_bytes(const Bytes *a, const Bytes *b)
{
    return a->size == b->size && memcmp(a->data, b->data, a->size) == 0;
}

/* Keeps the reduction if the stream still fails with it. */
static bool try_reduction(Shrinker *shrinker, const Reduction *reduction)
{
    if (now() > shrinker->deadline)
        return false;

    Sample *best = shrinker->best;
    GeneratorSettings settings = best->settings;
    settings.reduction = *reduction;
    Sample next;
    const bool drawn = sample_draw(&next, &settings) && next.generated.attempt == best->generated.attempt;

    bool fails = false;
    if (drawn && same_bytes(&next.generated.stream, &best->generated.stream)) {
        next.entry = cJSON_Duplicate(best->entry, true);
        memcpy(next.way, best->way, sizeof next.way);
        fails = true;
    } else if (drawn && sample_judge(&next, &shrinker->bench)) {
        fails = strcmp(next.way, best->way) == 0;
        if (!next.way[0] && cJSON_AddItemToArray(shrinker->passes, next.entry))
            next.entry = NULL;
    }

    sample_free(fails ? best : &next);
    if (fails)
        *best = next;
    return fails;
}

/* Takes all of a range away at once; if that fails, it tries each half. With `needed`, it is known to fail. */
static bool take_range_away(Shrinker *shrinker, const Parts *parts, int32_t start, int32_t count, bool needed)
{
    Reduction reduction = shrinker->best->settings.reduction;
    for (int32_t i = start; i < start + count; i++)
        parts->take_away(&reduction, parts, i);
    if (!count || (!needed && try_reduction(shrinker, &reduction)))
        return true;

    /* Later parts rest on earlier ones, and so go first. */
    if (count > 1) {
        const bool gone = take_range_away(shrinker, parts, start + count / 2, count - count / 2, false);
        take_range_away(shrinker, parts, start, count / 2, gone);
    }
    return false;
}

static void drop_unit(Reduction *reduction, const Parts *parts, int32_t index)
{
    reduction->dropped |= (uint64_t)1 << parts->numbers[index];
}

static void turn_tool_off(Reduction *reduction, const Parts *parts, int32_t index)
{
    reduction->tools_off |= (ToolSet)1 << parts->numbers[index];
}

static void make_plain(Reduction *reduction, const Parts *parts, int32_t index)
{
    add_name(&reduction->plain, parts->names[index]);
}

static bool has_unit(const Sample *sample, int32_t unit)
{
    return unit < sample->generated.units && !(sample->settings.reduction.dropped >> unit & 1);
}

static void shrink_pictures(Shrinker *shrinker)
{
    Parts units = {.take_away = drop_unit};
    for (int32_t unit = 1; unit < REDUCIBLE_UNITS; unit++)
        if (has_unit(shrinker->best, unit))
            units.numbers[units.count++] = unit;
    take_range_away(shrinker, &units, 0, units.count, false);
}

static void shrink_tools(Shrinker *shrinker)
{
    Parts tools = {.take_away = turn_tool_off};
    for (int32_t tool = 0; tool < TOOL_COUNT; tool++)
        if (shrinker->best->generated.tools >> tool & 1)
            tools.numbers[tools.count++] = tool;
    take_range_away(shrinker, &tools, 0, tools.count, false);
}

static void shrink_values(Shrinker *shrinker)
{
    const NameSet *drawn = &shrinker->best->generated.drawn;
    Parts values = {.count = drawn->count, .take_away = make_plain};
    memcpy(values.names, drawn->names, sizeof values.names);
    take_range_away(shrinker, &values, 0, values.count, false);
}

static int32_t side_of(const Sample *sample, int32_t axis)
{
    return axis ? sample->generated.height : sample->generated.width;
}

/* The greatest power of two that is less than the side. */
static int32_t first_step(int32_t side)
{
    int32_t step = LEAST_SIDE / 2;
    while (2 * step < side)
        step *= 2;
    return step;
}

static void shrink_size(Shrinker *shrinker)
{
    for (int32_t axis = 0; axis < 2; axis++)
        for (int32_t step = first_step(side_of(shrinker->best, axis)); step >= LEAST_SIDE; step /= 2) {
            Reduction reduction = shrinker->best->settings.reduction;
            const int32_t side = side_of(shrinker->best, axis) - step;
            *(axis ? &reduction.most_height : &reduction.most_width) = side;
            if (side >= LEAST_SIDE)
                try_reduction(shrinker, &reduction);
        }
}

static void blank_margins(Shrinker *shrinker, int32_t unit)
{
    for (int32_t edge = 0; edge < 4; edge++) {
        const int32_t side = side_of(shrinker->best, edge / 2);
        for (int32_t step = first_step(side); step >= LEAST_SIDE; step /= 2) {
            Reduction reduction = shrinker->best->settings.reduction;
            uint16_t *margins = reduction.blank[unit].sides;
            margins[edge] = (uint16_t)(margins[edge] + step);
            /* edge ^ 1 is the opposite edge. */
            if (margins[edge] + margins[edge ^ 1] < side)
                try_reduction(shrinker, &reduction);
        }
    }
}

/* Blanks whole pictures where it can, and else as much of their margins as it can. */
static void shrink_content(Shrinker *shrinker)
{
    for (int32_t unit = REDUCIBLE_UNITS - 1; unit >= 0; unit--) {
        Reduction reduction = shrinker->best->settings.reduction;
        if (!has_unit(shrinker->best, unit) || reduction.blank[unit].sides[0] == GENERATED_MAX_SIDE)
            continue;

        reduction.blank[unit].sides[0] = GENERATED_MAX_SIDE;
        if (!try_reduction(shrinker, &reduction))
            blank_margins(shrinker, unit);
    }
}

/* If the stream is still large, other slice data in a smaller picture may fail too. */
static void shrink_by_redrawing(Shrinker *shrinker)
{
    for (int32_t i = 0; i < REDRAWS && shrinker->best->generated.stream.size > SMALL_ENOUGH_BYTES; i++) {
        const Generated *generated = &shrinker->best->generated;
        GeneratorSettings settings = shrinker->best->settings;
        Reduction *reduction = &settings.reduction;
        reduction->redraw += (uint32_t)i + 1;
        reduction->most_width = i % 2 ? generated->width : generated->width / 2;
        reduction->most_height = i % 2 ? generated->height / 2 : generated->height;
        memset(reduction->blank, 0, sizeof reduction->blank);

        Sample next;
        const bool smaller = sample_draw(&next, &settings) && next.generated.stream.size < generated->stream.size;
        sample_free(&next);
        if (smaller)
            try_reduction(shrinker, reduction);
    }
}

bool shrink_to_tools(Shrinker *shrinker, ToolSet tools)
{
    Reduction reduction = shrinker->best->settings.reduction;
    reduction.tools_off |= ~tools;
    return try_reduction(shrinker, &reduction);
}

void shrink_coarsely(Shrinker *shrinker)
{
    shrink_pictures(shrinker);
    shrink_tools(shrinker);
    shrink_pictures(shrinker);
}

void shrink_finely(Shrinker *shrinker)
{
    for (int32_t round = 0; round < MOST_ROUNDS; round++) {
        const size_t size = shrinker->best->generated.stream.size;
        shrink_size(shrinker);
        shrink_content(shrinker);
        shrink_values(shrinker);
        shrink_coarsely(shrinker);
        shrink_by_redrawing(shrinker);

        /* Another round is worth its time only after one that took a tenth away. */
        if (10 * shrinker->best->generated.stream.size > 9 * size)
            break;
    }
}

/* A stream that runs many clauses which the reduced one does not is too far from it to say why it passes. */
cJSON *tally_neighbours(const Shrinker *shrinker)
{
    enum { MOST_OTHER_CLAUSES = 6 };
    const cJSON *own = cJSON_GetObjectItemCaseSensitive(shrinker->best->entry, "coverage");
    cJSON *tally = cJSON_CreateObject();
    tally_stream(tally, shrinker->best->entry, true);

    for (const cJSON *pass = shrinker->passes ? shrinker->passes->child : NULL; pass; pass = pass->next) {
        int32_t others = 0;
        for (const cJSON *clause = first_of(pass, "coverage"); clause; clause = clause->next)
            others += !cJSON_GetObjectItemCaseSensitive(own, clause->string);
        if (others <= MOST_OTHER_CLAUSES)
            tally_stream(tally, pass, false);
    }
    return tally;
}
