/* The steps of the proof of residual coding, of which fuzz/prove names one as STEP. Each form of it has a step for one
 * subblock, and one for the walk over a block, which relies on the contract of the first. */
#ifdef __FRAMAC__
#include "fuzz/proof/any_bins.h"
#include "slice/records.h"

/* Bounds that each step keeps if it starts within them. */
enum {
    LEAST_RANGE_LOG2 = 14,
    MOST_RANGE_LOG2 = 20,
    MOST_RICE = 11,
    MOST_REMAINDER = (1 << 24) + (1 << 21),
    MOST_LEVEL = 2 * MOST_REMAINDER + 16,
    MOST_COEFFICIENT = 1 << 28,
    MOST_STATISTIC = 26,
    MOST_BINS = 7 * MAX_CODED * MAX_CODED / 4,
};

/* How many of the 8 powers of 2 from 1 << first on the value reaches. Eva follows a sum better than a loop. */
#define REACHES(value, bit) ((value) >= 1U << (bit))
#define REACHED(value, first)                                                                                    \
    (REACHES(value, first) + REACHES(value, first + 1) + REACHES(value, first + 2) + REACHES(value, first + 3) + \
     REACHES(value, first + 4) + REACHES(value, first + 5) + REACHES(value, first + 6) + REACHES(value, first + 7))

static int32_t highest_bit(uint32_t value)
{
    /*@ assert value > 0; */
    return REACHED(value, 0) + REACHED(value, 8) + REACHED(value, 16) + REACHED(value, 24) - 1;
}

static int32_t leading_zeros(uint32_t value)
{
    const int32_t zeros = 31 - highest_bit(value);
    /*@ split zeros; */
    return zeros;
}

#undef floor_log2
#define floor_log2 highest_bit
#define __builtin_clz leading_zeros

/* The lowest bit that is set is no higher than the highest. */
#define __builtin_ctz(value) ANY(0, highest_bit(value))

#include "slice/parser.h"

/*@ requires 0 <= rice <= MOST_RICE && LEAST_RANGE_LOG2 <= range_log2 <= MOST_RANGE_LOG2;
    assigns \result \from \nothing;
    ensures 0 <= \result <= MOST_REMAINDER; */
ALWAYS_INLINE int32_t parse_remainder(Bins *b, ElementId element, int32_t rice, int32_t range_log2);

/*@ requires -MOST_COEFFICIENT <= level <= MOST_COEFFICIENT && 0 <= place < MAX_CODED * MAX_CODED;
    requires LEAST_RANGE_LOG2 <= range_log2 <= MOST_RANGE_LOG2;
    assigns \result \from \nothing; */
ALWAYS_INLINE Coefficient make_coefficient(BinState *state, int32_t level, int32_t place, int32_t range_log2);

#include "slice/start.c"

static Scans scans;
static Sps sps;
static SliceHeader sh;
static SliceParser parser = {.bins.state = &parser.state, .sps = &sps, .sh = &sh, .scans = &scans};

/* The subblock of the case at hand, as the contracts see it. */
static int32_t subblock_size;
static int32_t last_x, last_y;
static const DiagonalScan *subblock_scan;
static int32_t *first_level = &parser.levels[LEVEL_ORIGIN];

#if defined STEP_SKIP_SUBBLOCK || defined STEP_SKIP_BLOCK
#define SKIPS_TRANSFORM
#include "slice/residual_ts.c"

/*@ requires s->scan == subblock_scan && s->size == subblock_size && 0 <= s->bins_left <= MOST_BINS;
    requires 1 <= s->rice <= 8 && LEAST_RANGE_LOG2 <= s->range_log2 <= MOST_RANGE_LOG2;
    requires 0 <= origin <= last_y * MAX_CODED + last_x;
    requires first_level <= levels <= first_level + last_y * LEVEL_STRIDE + last_x;
    requires \valid(out + (0 .. subblock_size - 1));
    assigns \result, s->bins_left \from \nothing;
    ensures 0 <= \result <= subblock_size && 0 <= s->bins_left <= MOST_BINS; */
ALWAYS_INLINE int32_t parse_subblock(Bins *b, TsState *s, int32_t *levels, int32_t origin, Coefficient *out);
#else
#include "slice/residual.c"

/*@ requires s->scan == subblock_scan && 0 <= s->bins_left <= MOST_BINS && s->quantizer <= 3 && 0 <= s->chroma <= 1;
    requires 1 <= s->rice_base <= 4 && LEAST_RANGE_LOG2 <= s->range_log2 <= MOST_RANGE_LOG2;
    requires 1 <= s->width <= MAX_TB && 1 <= s->height <= MAX_TB && 0 <= s->history <= 1 << MOST_STATISTIC;
    requires 0 <= sub->x <= last_x && 0 <= sub->y <= last_y && 0 <= first < subblock_size;
    requires NO_POSITION <= last < subblock_size;
    requires \valid(out + (0 .. subblock_size - 1));
    assigns \result, s->bins_left, s->quantizer \from \nothing;
    ensures 0 <= \result <= subblock_size && 0 <= s->bins_left <= MOST_BINS && s->quantizer <= 3; */
ALWAYS_INLINE int32_t parse_subblock(Bins *b, BlockState *s, Subblock *sub, int32_t first, int32_t last, bool needs_one,
                                     Coefficient *out);
#endif

/* ---- Cases ---- */

static void choose_subblock(int32_t w, int32_t h)
{
    subblock_size = 1 << (w + h);
    subblock_scan = &scans.by_size[w][h];
    last_x = MAX_CODED - (1 << w);
    last_y = MAX_CODED - (1 << h);
}

typedef void Case(int32_t w, int32_t h);

static void for_each_subblock(Case *step)
{
    /*@ loop unroll 5; */
    for (int32_t w = 0; w <= 4; w++) {
        choose_subblock(w, 4 - w);
        step(w, 4 - w);
    }
    choose_subblock(1, 1);
    step(1, 1);
}

/* A block with a side of 1 has at least 16 samples. */
static void for_each_block(int32_t most_log2, Case *step)
{
    for (int32_t w = 0; w <= most_log2; w++)
        for (int32_t h = 0; h <= most_log2; h++)
            if ((w && h) || w + h >= 4)
                step(w, h);
}

/* Room of the size that parse_block reserves. What it holds is masked before it is used. */
static ResidualBlock any_block(int32_t w, int32_t h)
{
    const size_t bytes = sizeof(Coefficient) << min32(w + h, 2 * MAX_CODED_LOG2);
    Coefficient *out = malloc(bytes);
    Frama_C_make_unknown((char *)out, bytes);

    const SubblockGrid grid = subblock_grid(&scans, min32(w, MAX_CODED_LOG2), min32(h, MAX_CODED_LOG2));
    choose_subblock(grid.log2_width, grid.log2_height);
    return (ResidualBlock){ANY(0, 2), w, h, ANY(0, 1), ANY(0, 1), ANY(0, 1), out};
}

static void assume_any_headers(void)
{
    sps.format.bit_depth = ANY(8, MAX_BIT_DEPTH);
    sps.transform_range_log2 = ANY(LEAST_RANGE_LOG2, MOST_RANGE_LOG2);
    sps.sps_mts_enabled_flag = ANY(0, 1);
    sps.sps_rrc_rice_extension_flag = ANY(0, 1);
    sps.sps_persistent_rice_adaptation_enabled_flag = ANY(0, 1);

    sh.type = ANY(SLICE_B, SLICE_I);
    sh.sh_dep_quant_used_flag = ANY(0, 1);
    sh.sh_sign_data_hiding_used_flag = ANY(0, 1);
    sh.sh_reverse_last_sig_coeff_flag = ANY(0, 1);
    sh.sh_ts_residual_coding_rice_idx_minus1 = ANY(0, 7);

    for (int32_t c = 0; c < 3; c++)
        parser.rice_statistics[c] = ANY(0, MOST_STATISTIC);
}

/* Arrays of their own, so that a pointer is held to each, and not only to the parser. */
static int32_t levels[LEVEL_COUNT];
static uint16_t neighbourhoods[LEVEL_COUNT];

static void assume_any_levels(int32_t least)
{
    const int32_t level = ANY(least, MOST_LEVEL);
    /*@ loop unroll LEVEL_COUNT; */
    for (int32_t i = 0; i < LEVEL_COUNT; i++)
        levels[i] = level;
    Frama_C_make_unknown((char *)neighbourhoods, sizeof neighbourhoods);
}

static void check_levels(int32_t least)
{
    const int32_t level = levels[ANY(0, LEVEL_COUNT - 1)];
    /*@ assert least <= level <= MOST_LEVEL; */
}

/* ---- Steps ---- */

/* The contracts of single values. */
void prove_remainder(void)
{
    /*@ loop unroll 7; */
    for (int32_t range_log2 = LEAST_RANGE_LOG2; range_log2 <= MOST_RANGE_LOG2; range_log2++) {
        /*@ loop unroll MOST_RICE + 1; */
        for (int32_t rice = 0; rice <= MOST_RICE; rice++)
            parse_remainder(&parser.bins, 0, rice, range_log2);

        const int32_t limit = 1 << range_log2;
        const int32_t place = ANY(0, MAX_CODED * MAX_CODED - 1);
        parser.state.failed = ANY(0, 1);
        make_coefficient(&parser.state, ANY(-MOST_COEFFICIENT, -limit - 1), place, range_log2);
        make_coefficient(&parser.state, ANY(-limit, limit - 1), place, range_log2);
        make_coefficient(&parser.state, ANY(limit, MOST_COEFFICIENT), place, range_log2);
    }
}

#ifdef SKIPS_TRANSFORM

/* The levels of the subblock itself start as zeros. It reaches no further than those of the first and the last do. */
static void skip_subblock_case(int32_t w, int32_t h)
{
    for (int32_t is_last = 0; is_last < 2; is_last++) {
        assume_any_levels(-MOST_LEVEL);
        int32_t *own = first_level + is_last * (last_y * LEVEL_STRIDE + last_x);
        for (int32_t n = 0; n < subblock_size; n++)
            own[subblock_scan->level_offset[n]] = 0;

        TsState s = {subblock_scan, subblock_size, ANY(0, MOST_BINS), ANY(1, 8), sps.transform_range_log2, ANY(0, 1)};
        Coefficient *out = malloc(BYTES(subblock_size, Coefficient));
        parse_subblock(&parser.bins, &s, own, ANY(0, last_y * MAX_CODED + last_x), out);
        check_levels(-MOST_LEVEL);
        free(out);
    }
}

void prove_skip_subblock(void)
{
    first_level = &levels[LEVEL_ORIGIN];
    for_each_subblock(skip_subblock_case);
}

static void skip_block_case(int32_t w, int32_t h)
{
    const ResidualBlock block = any_block(w, h);
    const int32_t count = parse_ts_residual(&parser, &block);
    /*@ assert 0 <= count <= 1 << (w + h); */
    free(block.out);
}

void prove_skip_block(void)
{
    for_each_block(MAX_CODED_LOG2, skip_block_case);
}

#else

/* A subblock reaches no further than the first and the last do. */
static void subblock_case(int32_t w, int32_t h)
{
    assume_any_levels(0);
    int32_t statistic = ANY(0, MOST_STATISTIC);
    BlockState s = {
        .scan = subblock_scan,
        .chroma = ANY(0, 1),
        .bins_left = ANY(0, MOST_BINS),
        .quantizer = ANY(0, 3),
        .transitions = ANY(0, 1) ? QUANTIZER_TRANSITIONS : 0,
        .range_log2 = sps.transform_range_log2,
        .rice_base = ANY(1, 4),
        .rice_extension = ANY(0, 1),
        .sign_hiding = ANY(0, 1),
        .width = ANY(1, MAX_TB),
        .height = ANY(1, MAX_TB),
        .history = ANY(0, 1 << MOST_STATISTIC),
        .statistic = ANY(0, 1) ? &statistic : NULL,
    };

    Subblock sub;
    const bool is_last = ANY(0, 1);
    start_subblock(&sub, levels, neighbourhoods, is_last * last_x, is_last * last_y);
    Coefficient *out = malloc(BYTES(subblock_size, Coefficient));
    const int32_t last = ANY(NO_POSITION, subblock_size - 1);
    parse_subblock(&parser.bins, &s, &sub, ANY(0, subblock_size - 1), last, ANY(0, 1), out);

    check_levels(0);
    /*@ assert 0 <= statistic <= MOST_STATISTIC; */
    free(out);
}

void prove_subblock(void)
{
    for_each_subblock(subblock_case);
}

static void block_case(int32_t w, int32_t h)
{
    ResidualBlock block = any_block(w, h);

    /* Only luma with both SBT and MTS has a smaller coded area. */
    for (int32_t way = 0; way < 4; way++) {
        block.component = way == 0 ? ANY(1, 2) : 0;
        block.sbt = way == 0 ? ANY(0, 1) : way > 1;
        sps.sps_mts_enabled_flag = way < 2 ? ANY(0, 1) : way == 3;
        const int32_t count = parse_residual(&parser, &block);
        /*@ assert 0 <= count <= 1 << (w + h); */
    }
    free(block.out);
}

void prove_block(void)
{
    for_each_block(MAX_TB_LOG2, block_case);
}

#endif

int main(void)
{
    init_scans(&scans);
    assume_any_headers();
    STEP();
    Frama_C_show_each_end(); /* Nothing is proved of code that is not reached. */
    return 0;
}
#endif
