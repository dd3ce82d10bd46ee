/* Writes a conforming stream and decodes it: there must be no finding, and every picture must match its hash. The input
 * is a Plan, and then the generator's settings. */
#include "conformance/writer/generator/generate.h"
#include "fuzz/support/units.h"
#include "fuzz/support/watch.h"

static uint64_t take_word(ByteCursor *input)
{
    uint64_t word = 0;
    for (int32_t i = 0; i < 64; i += 8)
        word |= (uint64_t)cursor_byte(input) << i;
    return word;
}

/* Some pictures are as wide or as tall as the generator can make them. */
static void stretch(GeneratorSettings *settings, uint8_t choice)
{
    enum { FIRST_STRETCHED = 224, STEP = 512 };
    if (choice < FIRST_STRETCHED)
        return;

    const int32_t side = (1 + (choice - FIRST_STRETCHED) / 2) * STEP - 8 * (choice % 3);
    settings->width = choice % 2 ? side : 8;
    settings->height = choice % 2 ? 8 : side;
    settings->pictures = settings->pictures > 1 ? 2 : 1;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    ByteCursor input = {data, size};
    const Plan given = take_plan(&input);
    const Plan plan = {.flags = PLAN_LARGE, .chunk = given.chunk, .threads = given.threads, .escape = given.escape};

    GeneratorSettings settings = {.seed = take_word(&input), .escape = (Vet266Escape)(plan.escape % 3)};
    settings.width = 8 + cursor_byte(&input) % 12 * 8;
    settings.height = 8 + cursor_byte(&input) % 10 * 8;
    settings.pictures = 1 + cursor_byte(&input) % 4;
    settings.layers = cursor_byte(&input) < 224 ? 1 : 2; /* One stream in eight has two. */
    const uint8_t depth = cursor_byte(&input) % 10;
    settings.bit_depth = depth ? 7 + depth : 0;
    settings.without = take_word(&input) & (((ToolSet)1 << TOOL_COUNT) - 1);

    stretch(&settings, cursor_byte(&input));

    Generated generated;
    if (!generate_stream(&settings, &generated))
        return 0;

    const ByteCursor stream = {generated.stream.data, generated.stream.size};
    if (first_units(stream).size == stream.size) {
        Watch watch;
        watch_decoding(&watch, &plan, stream, given.flags & PLAN_COMPARE);
        if (watch.finding_count)
            fprintf(stderr, "%s\n", watch.first_finding);
        fault_if(watch.finding_count, "a generated stream has a finding");
        fault_if(!watch.picture_count || watch.matched_count < watch.picture_count,
                 "a generated stream has a picture that does not match its hash");
    }
    bytes_free(&generated.stream);
    return 0;
}
