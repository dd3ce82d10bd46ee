#include "kernel_trial.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { SLOTS = 12, SLOT_BYTES = 1 << 18, MAX_OUTPUTS = 8 };

typedef struct Output {
    const uint8_t *start;
    size_t size, stride;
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
    int32_t used_slots, output_count, pattern;
    bool at_end;
    Output outputs[MAX_OUTPUTS];
    Record records[2], *record;
} Bench;

int32_t trial_pick(Trial *t, int32_t low, int32_t high)
{
    return test_random(&t->random, low, high);
}

int32_t trial_extreme(Trial *t, int32_t low, int32_t high)
{
    const int32_t kind = trial_pick(t, 0, 3);
    return kind == 0 ? low : kind == 1 ? high : trial_pick(t, low, high);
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

static void fill_samples(Bench *b, uint16_t *samples, int32_t stride, int32_t count)
{
    Trial *t = &b->trial;
    const int32_t max = (1 << t->bit_depth) - 1, base = trial_extreme(t, 0, max), unit = 1 << (t->bit_depth - 8);
    /* Signs like those of the filters' taps give the largest sums. */
    const uint32_t columns = trial_pick(t, 0, 1) ? 0x5a5a5a5a : (uint32_t)trial_pick(t, INT32_MIN, INT32_MAX);
    uint64_t state = t->random.state;
    for (int32_t i = 0, x = 0, y = 0; i < count; i++, y += ++x == stride, x = x == stride ? 0 : x) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        const int32_t noise = (int32_t)(state >> 40);
        const int32_t value = b->pattern == NOISE         ? noise & max
                              : b->pattern == EXTREMES    ? (noise & 1) * max
                              : b->pattern == STRIPES     ? (int32_t)((columns >> x % 32 ^ columns >> y % 32) & 1) * max
                              : b->pattern == GRAIN       ? base + (noise & (16 * unit - 1)) - 8 * unit
                              : b->pattern == FAINT_GRAIN ? base + (noise % 16 == 0) * unit
                                                          : base + (x / 8 + y / 8) % 3 * 3 * unit + (noise & 1);
        samples[i] = clip_sample(value, t->bit_depth);
    }
    t->random.state = state;
}

static Block make_plane(Trial *t, int32_t width, int32_t height, Margins margins, bool compared)
{
    const int32_t line = margins.before + width + margins.after, stride = align_up(line + OVERREAD, 32);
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

void run_trials(TrialFunction *function, SideRange widths, SideRange heights, int32_t rounds)
{
    if (dsp_best_level() == DSP_PLAIN)
        skip();
    Bench *b = open_bench();
    Dsp levels[DSP_AVX512 + 1];
    for (int32_t level = 0; level <= (int32_t)dsp_best_level(); level++)
        dsp_init_at(&levels[level], NARROW_MAX_DEPTH, (DspLevel)level);
    /* VET266_TRIALS multiplies the rounds, for a longer run. */
    const char *factor = getenv("VET266_TRIALS");
    rounds *= factor ? (int32_t)strtol(factor, NULL, 10) : 1;
    Trial trial = {0};
    for (trial.bit_depth = 8; trial.bit_depth <= NARROW_MAX_DEPTH; trial.bit_depth++)
        for (trial.width = widths.least; trial.width <= widths.most; trial.width = next_side(trial.width, widths))
            for (trial.height = heights.least; trial.height <= heights.most;
                 trial.height = next_side(trial.height, heights))
                for (int32_t round = 0; round < rounds; round++) {
                    trial.random.state += 0x9e3779b97f4a7c15U;
                    compare_levels(b, function, trial, levels);
                }
}
