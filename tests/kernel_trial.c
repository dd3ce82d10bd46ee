#include "kernel_trial.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { SLOTS = 12, SLOT_BYTES = 1 << 18, MAX_OUTPUTS = 8 };

typedef struct Output {
    const uint8_t *start;
    size_t size;
    size_t stride;
    int32_t lines;
} Output;

typedef struct Record {
    size_t size;
    uint8_t bytes[2 * SLOT_BYTES];
} Record;

typedef struct Bench {
    Trial trial; /* First, so that a trial leads back here. */
    uint8_t *memory;
    size_t page;
    int32_t used_slots;
    int32_t output_count;
    int32_t pattern;
    bool at_end;
    Output outputs[MAX_OUTPUTS];
    Record records[2];
    Record *record;
} Bench;

int32_t trial_pick(Trial *t, int32_t low, int32_t high)
{
    return test_random(&t->random, low, high);
}

int32_t trial_extreme(Trial *t, int32_t low, int32_t high)
{
    const int32_t kind = trial_pick(t, 0, 3);
    if (kind == 0)
        return low;
    return kind == 1 ? high : trial_pick(t, low, high);
}

static uint8_t *slot_start(const Bench *b, int32_t slot)
{
    return b->memory + b->page + (size_t)slot * (SLOT_BYTES + b->page);
}

void *trial_memory(Trial *t, size_t size)
{
    Bench *b = (Bench *)t;
    assert_true(b->used_slots < SLOTS && size <= SLOT_BYTES);
    return memset(slot_start(b, b->used_slots++) + (b->at_end ? SLOT_BYTES - size : 0), 0x55, size);
}

typedef enum Pattern { NOISE, EXTREMES, STRIPES, GRAIN, FAINT_GRAIN, TERRACES, PATTERNS } Pattern;

/* What the samples of one plane have in common. */
typedef struct Texture {
    Pattern pattern;
    int32_t max;
    int32_t base;
    int32_t unit;     /* 1 at 8 bits */
    uint32_t stripes; /* One bit for each of 32 columns, and of 32 lines. */
} Texture;

static int32_t texture_sample(const Texture *texture, int32_t x, int32_t y, int32_t noise)
{
    switch (texture->pattern) {
    case NOISE:
        return noise & texture->max;
    case EXTREMES:
        return (noise & 1) * texture->max;
    case STRIPES:
        return (int32_t)((texture->stripes >> x % 32 ^ texture->stripes >> y % 32) & 1) * texture->max;
    case GRAIN:
        return texture->base + (noise & (16 * texture->unit - 1)) - 8 * texture->unit;
    case FAINT_GRAIN:
        return texture->base + (noise % 16 == 0) * texture->unit;
    default:
        return texture->base + (x / 8 + y / 8) % 3 * 3 * texture->unit + (noise & 1);
    }
}

static void fill_samples(Bench *b, uint16_t *samples, int32_t stride, int32_t count)
{
    Trial *t = &b->trial;
    Texture texture = {.pattern = (Pattern)b->pattern, .max = (1 << t->bit_depth) - 1, .unit = 1 << (t->bit_depth - 8)};
    texture.base = trial_extreme(t, 0, texture.max);
    /* Signs like those of the filters' taps give the largest sums. */
    texture.stripes = trial_pick(t, 0, 1) ? 0x5a5a5a5a : (uint32_t)trial_pick(t, INT32_MIN, INT32_MAX);

    /* A linear congruential generator, since trial_pick is too slow for every sample. */
    uint64_t state = t->random.state;
    for (int32_t y = 0; y * stride < count; y++)
        for (int32_t x = 0; x < min32(stride, count - y * stride); x++) {
            state = state * 6364136223846793005U + 1442695040888963407U;
            samples[y * stride + x] = clip_sample(texture_sample(&texture, x, y, (int32_t)(state >> 40)), t->bit_depth);
        }
    t->random.state = state;
}

static Block make_plane(Trial *t, int32_t width, int32_t height, Margins margins, bool compared)
{
    const int32_t line = margins.before + width + margins.after;
    const int32_t stride = align_up(line + OVERREAD, 32);
    const int32_t count = (margins.before + height + margins.after - 1) * stride + line + OVERREAD;

    uint16_t *samples = trial_memory(t, BYTES(count, uint16_t));
    fill_samples((Bench *)t, samples, stride, count);
    if (compared)
        trial_compare(t, samples, BYTES(count, uint16_t), 0, 1);
    return (Block){samples + margins.before * (stride + 1), stride, width, height, t->bit_depth};
}

Source trial_source(Trial *t, int32_t width, int32_t height, Margins margins)
{
    const Block block = make_plane(t, width, height, margins, false);
    return source_of(&block);
}

Block trial_block(Trial *t, int32_t width, int32_t height, Margins margins)
{
    return make_plane(t, width, height, margins, true);
}

void trial_compare(Trial *t, const void *start, size_t size, size_t stride, int32_t lines)
{
    Bench *b = (Bench *)t;
    assert_true(b->output_count < MAX_OUTPUTS);
    b->outputs[b->output_count++] = (Output){start, size, stride, lines};
}

static void append(Record *record, const void *bytes, size_t size)
{
    assert_true(size <= sizeof record->bytes - record->size);
    memcpy(record->bytes + record->size, bytes, size);
    record->size += size;
}

void trial_result(Trial *t, int32_t value)
{
    append(((Bench *)t)->record, &value, sizeof value);
}

static void run_trial(Bench *b, TrialFunction *function, Trial trial, Record *record)
{
    b->trial = trial;
    b->record = record;
    b->used_slots = b->output_count = 0;
    record->size = 0;
    b->at_end = trial_pick(&b->trial, 0, 1);
    b->pattern = trial_pick(&b->trial, 0, PATTERNS - 1);

    function(&b->trial);
    trial.dsp->finish_streams();

    for (const Output *out = b->outputs; out < b->outputs + b->output_count; out++)
        for (int32_t y = 0; y < out->lines; y++)
            append(record, out->start + (size_t)y * out->stride, out->size);
    assert_true(record->size > 0);
}

static void compare_levels(Bench *b, TrialFunction *function, Trial trial, const Dsp *levels)
{
    trial.dsp = &levels[DSP_PLAIN];
    run_trial(b, function, trial, &b->records[0]);

    for (int32_t level = DSP_PLAIN + 1; level <= (int32_t)dsp_best_level(); level++) {
        trial.dsp = &levels[level];
        run_trial(b, function, trial, &b->records[1]);
        if (b->records[0].size != b->records[1].size ||
            memcmp(b->records[0].bytes, b->records[1].bytes, b->records[0].size) != 0)
            fail_msg("level %d differs at %dx%d, %d bits, pattern %d", level, trial.width, trial.height,
                     trial.bit_depth, b->pattern);
    }
}

static int32_t next_side(int32_t side, SideRange range)
{
    return side + (range.step ? range.step : side);
}

/* One for the whole program, so that a failed test leaks nothing. */
static Bench *open_bench(void)
{
    static Bench bench;
    if (bench.memory)
        return &bench;

    bench.page = (size_t)sysconf(_SC_PAGESIZE);
    void *memory =
        mmap(NULL, SLOTS * (SLOT_BYTES + bench.page) + bench.page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_true(memory != MAP_FAILED);
    bench.memory = memory;

    for (int32_t slot = 0; slot < SLOTS; slot++)
        assert_int_equal(mprotect(slot_start(&bench, slot), SLOT_BYTES, PROT_READ | PROT_WRITE), 0);
    return &bench;
}

void run_trials(TrialFunction *function, SideRange widths, SideRange heights, int32_t rounds, int32_t most_depth)
{
    if (dsp_best_level() == DSP_PLAIN)
        skip();

    Bench *b = open_bench();

    /* VET266_TRIALS multiplies the rounds, for a longer run. */
    const char *factor = getenv("VET266_TRIALS");
    rounds *= factor ? (int32_t)strtol(factor, NULL, 10) : 1;

    Trial trial = {0};
    for (trial.bit_depth = 8; trial.bit_depth <= most_depth; trial.bit_depth++) {
        Dsp levels[DSP_AVX512 + 1];
        for (int32_t level = 0; level <= (int32_t)dsp_best_level(); level++)
            dsp_init_at(&levels[level], trial.bit_depth, (DspLevel)level);

        for (trial.width = widths.least; trial.width <= widths.most; trial.width = next_side(trial.width, widths))
            for (trial.height = heights.least; trial.height <= heights.most;
                 trial.height = next_side(trial.height, heights))
                for (int32_t round = 0; round < rounds; round++) {
                    trial.random.state += 0x9e3779b97f4a7c15U;
                    compare_levels(b, function, trial, levels);
                }
    }
}
