/* 7.3.11.11: residual_coding( ). */
#include "slice/residual.h"

/* A position's neighbourhood sums AbsLevelPass1 over the five positions right of and below it (9.3.4.2.7). Each
 * significant level is added to the five neighbourhoods that it belongs to, so that a context takes one load. The low
 * bits hold locSumAbsPass1, and those from NEIGHBOURHOOD_EXCESS up hold locSumAbsPass1 - locNumSig. */
enum { NEIGHBOURHOOD_EXCESS = 8, NEIGHBOURHOOD_SUM_MASK = (1 << NEIGHBOURHOOD_EXCESS) - 1, NEIGHBOURS = 5 };

enum { SUBBLOCK_MAX = 16, NO_POSITION = -1 };

/* A level that has a remainder leaves the context-coded pass as this, plus its parity. */
enum { LEAST_LARGE_LEVEL = 4 };

/* QStateTransTable in 2 bits for each state and parity, from the low bits up: {0, 2}, {2, 0}, {1, 3}, {3, 1}. */
enum { QUANTIZER_TRANSITIONS = 0x7d28 };

/* 9.3.4.2.4 and 9.3.4.2.9: where the contexts of chroma start, and those of the second abs_level_gtx_flag. */
enum { CHROMA_LAST_CONTEXTS = 20, CHROMA_LEVEL_CONTEXTS = 21, GREATER_3_CONTEXTS = 32 };

typedef struct BlockState {
    const DiagonalScan *scan;
    int32_t chroma;
    int32_t bins_left;    /* remBinsPass1 */
    uint32_t quantizer;   /* QState */
    uint32_t transitions; /* QUANTIZER_TRANSITIONS, or 0 without dependent quantization. */
    int32_t range_log2;
    int32_t rice_base;
    bool rice_extension;
    bool sign_hiding;
    int32_t width, height;
    int32_t history;    /* HistValue */
    int32_t *statistic; /* StatCoeff, until it has been updated. */
} BlockState;

/* The significant positions of one subblock, in parsing order. */
typedef struct Subblock {
    int32_t x, y;
    int32_t *levels;
    uint16_t *neighbourhoods;
    int32_t count;
    uint32_t odd_quantizer; /* A bit for each of `positions`: its QState is above 1. */
    uint32_t large;         /* A bit for each of `positions`: a remainder follows. */
    int32_t positions[SUBBLOCK_MAX];
} Subblock;

ALWAYS_INLINE void advance_quantizer(BlockState *s, int32_t level)
{
    const uint32_t parity = (uint32_t)level & 1;
    s->quantizer = (s->transitions >> (4 * s->quantizer + 2 * parity)) & 3;
}

/* 9.3.4.2.4 */
ALWAYS_INLINE int32_t parse_last_prefix(Bins *b, ElementId element, int32_t first_context, bool chroma,
                                        int32_t log2_size, int32_t coded_log2)
{
    static const uint8_t LUMA_OFFSETS[MAX_TB_LOG2 + 1] = {0, 0, 0, 3, 6, 10, 15};
    if (log2_size == 0)
        return 0;

    const int32_t context = first_context + (chroma ? CHROMA_LAST_CONTEXTS : LUMA_OFFSETS[log2_size]);
    const int32_t shift = chroma ? min32(1 << log2_size >> 3, 2) : (log2_size + 1) >> 2;
    const int32_t max = 2 * coded_log2 - 1;

    const uint32_t wanted = bins_begin(b, element, (uint32_t)max);
    int32_t prefix = 0;
    while (prefix < max && bins_decision(b, context + (prefix >> shift), wanted > (uint32_t)prefix))
        prefix++;
    return bins_end(b, element, (uint32_t)prefix);
}

/* 7.4.12.11: returns LastSignificantCoeffX or LastSignificantCoeffY. */
ALWAYS_INLINE int32_t parse_last_suffix(Bins *b, ElementId element, int32_t prefix)
{
    if (prefix <= 3)
        return prefix;

    const int32_t bits = (prefix >> 1) - 1;
    return ((2 + (prefix & 1)) << bits) + bins_fixed(b, element, bits);
}

/* 9.3.4.2.7: adds a significant level to the neighbourhoods that it belongs to. `own` is that of its own position. */
ALWAYS_INLINE void add_to_neighbourhoods(uint16_t *own, int32_t level)
{
    static const int16_t OTHERS[NEIGHBOURS] = {-1, -2, -LEVEL_STRIDE, -LEVEL_STRIDE - 1, -2 * LEVEL_STRIDE};
    const int32_t share = level + ((level - 1) << NEIGHBOURHOOD_EXCESS);

#pragma GCC unroll 5
    for (int32_t i = 0; i < NEIGHBOURS; i++)
        own[OTHERS[i]] = (uint16_t)(own[OTHERS[i]] + share);
}

/* The context-coded pass from position n down. Returns the first position that it has not covered. `last` is the
 * block's last significant position, if that is in this subblock. `needs_one` says that some position is significant.
 */
ALWAYS_INLINE int32_t parse_flags(Bins *b, BlockState *s, Subblock *sub, int32_t n, int32_t last, bool needs_one)
{
    /* 9.3.4.2.8 and 9.3.4.2.9: the first context, by luma or chroma, by significance or level, and by distance from the
     * DC position. */
    enum { FAR = 10, DISTANCES = FAR + SUBBLOCK_MAX };
    static const uint8_t BASES[2][2][DISTANCES] = {
        {{8, 8, 4, 4, 4}, {15, 10, 10, 5, 5, 5, 5, 5, 5, 5}},
        {{4, 4}, {5}},
    };
    static const uint8_t STATE_BASE[2][4] = {{0, 0, 12, 24}, {36, 36, 44, 52}};
    const uint8_t *const bases = (const uint8_t *)&BASES[s->chroma] + min32(sub->x + sub->y, FAR);
    const int32_t level_base = CHROMA_LEVEL_CONTEXTS * s->chroma;

    /* The position whose sig_coeff_flag is not sent. */
    int32_t inferred = last;
    if (last == NO_POSITION && needs_one)
        inferred = 0;

    /*@ dynamic_split sub->count; */
    for (; n >= 0 && s->bins_left >= MIN_BINS_LEFT; n--) {
        const int32_t at = s->scan->level_offset[n];
        const uint8_t *base = bases + s->scan->distance[n];
        uint16_t *neighbourhood = &sub->neighbourhoods[at];
        const int32_t sums = *neighbourhood;

        if (n != inferred) {
            const int32_t sum = sums & NEIGHBOURHOOD_SUM_MASK;
            const int32_t context = base[0] + STATE_BASE[s->chroma][s->quantizer] + min32((sum + 1) >> 1, 3);
            s->bins_left--;
            if (!bins_flag_inline(b, EL_sig_coeff_flag, CTX_sig_coeff_flag + context)) {
                advance_quantizer(s, 0);
                continue;
            }
        }
        inferred = NO_POSITION;

        const int32_t excess = sums >> NEIGHBOURHOOD_EXCESS;
        const int32_t context = level_base + (n == last ? 0 : 1 + base[DISTANCES] + min32(excess, 4));
        int32_t level = 1;
        s->bins_left--;
        if (bins_flag_inline(b, EL_abs_level_gtx_flag, CTX_abs_level_gtx_flag + context)) {
            level = 2 + parse_number_flag(b, EL_par_level_flag, CTX_par_level_flag + context);
            const bool large =
                parse_number_flag(b, EL_abs_level_gtx_flag, CTX_abs_level_gtx_flag + GREATER_3_CONTEXTS + context);
            level += 2 * large;
            sub->large |= (uint32_t)large << sub->count;
            s->bins_left -= 2;
        }

        sub->levels[at] = level;
        sub->odd_quantizer |= (s->quantizer >> 1) << sub->count;
        sub->positions[sub->count++] = n;

        add_to_neighbourhoods(neighbourhood, level);
        advance_quantizer(s, level);
    }
    return n;
}

/* 9.3.3.2 */
ALWAYS_INLINE int32_t rice_parameter(const BlockState *s, const Subblock *sub, int32_t n, int32_t base_level)
{
    static const uint8_t RICE[32] = {0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 2, 2,
                                     2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3};

    const int32_t *level = &sub->levels[s->scan->level_offset[n]];
    int32_t sum =
        level[1] + level[2] + level[LEVEL_STRIDE] + level[LEVEL_STRIDE + 1] + level[LEVEL_STRIDE + LEVEL_STRIDE];

    /* Each neighbour outside the block counts as HistValue. */
    if (s->history) {
        const int32_t right = s->width - 1 - sub->x - s->scan->x[n];
        const int32_t below = s->height - 1 - sub->y - s->scan->y[n];
        const int32_t outside = (right == 0 ? 2 : (right == 1) + (below == 0)) + (below <= 1);
        sum += s->history * outside;
    }

    /* shiftVal is 0 for sums below 32, and rises by 2 for each factor of 4, up to 8. */
    const int32_t shift = s->rice_extension ? min32((floor_log2(sum | 8) - 3) & ~1, 8) : 0;
    return RICE[clip3(0, COUNT_OF(RICE) - 1, (sum >> shift) - NEIGHBOURS * base_level)] + shift;
}

/* 7.3.11.11: the first value above 0 in a block updates StatCoeff. */
ALWAYS_INLINE void update_statistic(BlockState *s, int32_t value, int32_t bias)
{
    if (s->statistic && value > 0) {
        *s->statistic = (*s->statistic + floor_log2(value) + bias) >> 1;
        s->statistic = NULL;
    }
}

/* The bypass-coded passes: remainders, then whole levels from position n down. */
ALWAYS_INLINE void parse_levels(Bins *b, BlockState *s, Subblock *sub, int32_t n)
{
    /* Each round takes the lowest bit of the set, and removes it. */
    for (uint32_t large = sub->large; large; large &= large - 1) {
        const int32_t position = sub->positions[__builtin_ctz(large)];
        const int32_t rice = rice_parameter(s, sub, position, s->rice_base);
        const int32_t remainder = parse_remainder(b, EL_abs_remainder, rice, s->range_log2);
        int32_t *level = &sub->levels[s->scan->level_offset[position]];
        *level = LEAST_LARGE_LEVEL + (*level & 1) + 2 * remainder;
        update_statistic(s, remainder, 2);
    }

    /*@ dynamic_split sub->count; */
    for (; n >= 0; n--) {
        /* 7.4.12.11: ZeroPos is the code of level 0, and smaller codes stand for one more. */
        const int32_t rice = rice_parameter(s, sub, n, 0);
        const int32_t zero = (s->quantizer < 2 ? 1 : 2) << rice;
        const int32_t coded = parse_remainder(b, EL_dec_abs_level, rice, s->range_log2);
        const int32_t level = coded == zero ? 0 : coded + (coded < zero);
        update_statistic(s, coded, 0);

        /* The position is always stored, and counted only if it is significant. That takes no branch. */
        sub->levels[s->scan->level_offset[n]] = level;
        sub->odd_quantizer |= ((s->quantizer >> 1) & (level > 0)) << sub->count;
        sub->positions[sub->count] = n;
        sub->count += level > 0;
        advance_quantizer(s, level);
    }
}

/* `count` signs, the first in the highest bit. */
ALWAYS_INLINE uint32_t parse_signs(Bins *b, int32_t count)
{
    if (!SOURCE_OF(b) && !TRACED(b))
        return cabac_take(&b->cabac, cabac_peek(&b->cabac), count);

    uint32_t signs = 0;
    for (int32_t i = 0; i < count; i++)
        signs = signs << 1 | bins_bypass_flag(b, EL_coeff_sign_flag);
    return signs;
}

/* Reads the signs of a subblock, and writes its TransCoeffLevel values. */
ALWAYS_INLINE void emit_coefficients(Bins *b, const BlockState *s, const Subblock *sub, Coefficient *out)
{
    const int32_t count = sub->count;
    const bool hidden = s->sign_hiding && sub->positions[0] - sub->positions[count - 1] > 3;
    uint32_t signs = parse_signs(b, count - hidden);

    if (hidden) {
        /* The sign of the last level parsed is the parity of the sum of all. */
        uint32_t sum = 0;
        for (int32_t i = 0; i < count; i++)
            sum += (uint32_t)sub->levels[s->scan->level_offset[sub->positions[i]]];
        signs = signs << 1 | (sum & 1);
    }

    /* With dependent quantization a level counts double, less 1 in the states above 1. */
    const int32_t doubling = s->transitions != 0;
    const int32_t origin = sub->y * MAX_CODED + sub->x;
    for (int32_t i = 0; i < count; i++) {
        const int32_t n = sub->positions[i];
        const int32_t level = sub->levels[s->scan->level_offset[n]];
        const int32_t magnitude = (level << doubling) - (int32_t)((sub->odd_quantizer >> i) & 1);

        /* Inverting all bits and adding 1 negates without a branch. */
        const int32_t negative = (int32_t)((signs >> (count - 1 - i)) & 1);
        const int32_t value = (magnitude ^ -negative) + negative;
        out[i] = make_coefficient(b->state, value, origin + s->scan->place[n], s->range_log2);
    }
}

/* 9.3.3.11: baseLevel. */
static int32_t remainder_base_level(const SliceParser *p)
{
    if (!p->sps->sps_rrc_rice_extension_flag)
        return 4;
    return 1 + (p->sps->format.bit_depth <= 12) + (p->sh->type != SLICE_I);
}

static BlockState block_state(SliceParser *p, const ResidualBlock *block, const DiagonalScan *scan,
                              int32_t coded_area_log2)
{
    const Sps *sps = p->sps;

    BlockState s = {
        .scan = scan,
        .chroma = block->component > 0,
        .bins_left = context_bin_budget(coded_area_log2),
        .transitions = p->sh->sh_dep_quant_used_flag ? QUANTIZER_TRANSITIONS : 0,
        .range_log2 = sps->transform_range_log2,
        .rice_base = remainder_base_level(p),
        .rice_extension = sps->sps_rrc_rice_extension_flag,
        .sign_hiding = p->sh->sh_sign_data_hiding_used_flag,
        .width = 1 << block->log2_width,
        .height = 1 << block->log2_height,
    };
    if (sps->sps_persistent_rice_adaptation_enabled_flag) {
        s.statistic = &p->rice_statistics[block->component];
        s.history = 1 << *s.statistic;
    }
    return s;
}

/* The last significant coefficient, as indices in the scan of subblocks and in the scan within one. */
typedef struct LastCoefficient {
    int32_t subblock;
    int32_t position;
} LastCoefficient;

/* `w` and `h` are the base 2 logarithms of the coded area. */
ALWAYS_INLINE LastCoefficient parse_last(Bins *b, const SliceParser *p, const ResidualBlock *block,
                                         const SubblockGrid *grid, int32_t w, int32_t h)
{
    const bool chroma = block->component > 0;
    const int32_t prefix_x =
        parse_last_prefix(b, EL_last_sig_coeff_x_prefix, CTX_last_sig_coeff_x_prefix, chroma, block->log2_width, w);
    const int32_t prefix_y =
        parse_last_prefix(b, EL_last_sig_coeff_y_prefix, CTX_last_sig_coeff_y_prefix, chroma, block->log2_height, h);
    int32_t x = parse_last_suffix(b, EL_last_sig_coeff_x_suffix, prefix_x);
    int32_t y = parse_last_suffix(b, EL_last_sig_coeff_y_suffix, prefix_y);

    if (p->sh->sh_reverse_last_sig_coeff_flag) {
        x = (1 << w) - 1 - x;
        y = (1 << h) - 1 - y;
    }

    const int32_t column = x >> grid->log2_width;
    const int32_t row = y >> grid->log2_height;
    const int32_t inner_x = x & ((1 << grid->log2_width) - 1);
    const int32_t inner_y = y & ((1 << grid->log2_height) - 1);
    return (LastCoefficient){
        .subblock = grid->outer->index_at[(row << grid->log2_columns) + column],
        .position = grid->inner->index_at[(inner_y << grid->log2_width) + inner_x],
    };
}

/* 7.3.11.11: LfnstDcOnly, LfnstZeroOutSigCoeffFlag and MtsDcOnly. */
static void summarize(ResidualSummary *summary, const ResidualBlock *block, LastCoefficient last)
{
    if (block->transform_skip)
        return;

    const bool beyond_dc = last.subblock > 0 || last.position > 0;
    summary->mts_beyond_dc |= block->component == 0 && beyond_dc;

    /* LFNST takes the first subblock, and in blocks of 4 x 4 and 8 x 8 only its first 8 positions. */
    const int32_t w = block->log2_width, h = block->log2_height;
    if (w >= 2 && h >= 2) {
        summary->lfnst_beyond_dc |= beyond_dc;
        summary->lfnst_too_far |= last.subblock > 0 || (last.position > 7 && w == h && w <= 3);
    }
}

ALWAYS_INLINE void start_subblock(Subblock *sub, int32_t *levels, uint16_t *neighbourhoods, int32_t x, int32_t y)
{
    sub->x = x;
    sub->y = y;
    sub->levels = &levels[LEVEL_ORIGIN + y * LEVEL_STRIDE + x];
    sub->neighbourhoods = &neighbourhoods[LEVEL_ORIGIN + y * LEVEL_STRIDE + x];
    sub->count = 0;
    sub->odd_quantizer = 0;
    sub->large = 0;
}

/* All passes, from position `first` down. `last` and `needs_one` are as for parse_flags. Returns the number of
 * coefficients. */
ALWAYS_INLINE int32_t parse_subblock(Bins *b, BlockState *s, Subblock *sub, int32_t first, int32_t last, bool needs_one,
                                     Coefficient *out)
{
    const int32_t first_bypassed = parse_flags(b, s, sub, first, last, needs_one);
    parse_levels(b, s, sub, first_bypassed);
    if (sub->count)
        emit_coefficients(b, s, sub, out);
    return sub->count;
}

int32_t parse_residual(SliceParser *p, const ResidualBlock *block)
{
    /* A copy, which the compiler can keep in registers. */
    Bins bins = p->bins;
    Bins *b = &bins;
    const bool chroma = block->component > 0;

    /* The transforms that SBT implies keep only 16 coefficients each way. */
    const bool implicit_mts =
        p->sps->sps_mts_enabled_flag && block->sbt && !chroma && max32(block->log2_width, block->log2_height) <= 5;
    const int32_t w = min32(block->log2_width, MAX_CODED_LOG2 - implicit_mts);
    const int32_t h = min32(block->log2_height, MAX_CODED_LOG2 - implicit_mts);
    const SubblockGrid grid = subblock_grid(p->scans, w, h);
    const LastCoefficient last = parse_last(b, p, block, &grid, w, h);
    summarize(&p->summary, block, last);

    BlockState s = block_state(p, block, grid.inner, w + h);
    bool coded[SUBBLOCK_FLAGS];
    clear_bytes(coded, sizeof coded);
    int32_t count = 0;
    int32_t lines = 0;

    for (int32_t i = last.subblock; i >= 0; i--) {
        const int32_t column = grid.outer->x[i];
        const int32_t row = grid.outer->y[i];

        /* 9.3.4.2.6: the context depends on the subblocks to the right and below. */
        bool *flag = &coded[row * SUBBLOCK_STRIDE + column];
        const bool flag_sent = i > 0 && i < last.subblock;
        if (flag_sent) {
            const int32_t context = 2 * chroma + (flag[1] | flag[SUBBLOCK_STRIDE]);
            if (!bins_flag_inline(b, EL_sb_coded_flag, CTX_sb_coded_flag + context))
                continue;
        }
        *flag = true;
        p->summary.mts_too_far |= !chroma && (column > 3 || row > 3);

        Subblock sub;
        start_subblock(&sub, p->levels, p->neighbourhoods, column << grid.log2_width, row << grid.log2_height);
        const int32_t last_here = i == last.subblock ? last.position : NO_POSITION;
        const int32_t first = last_here >= 0 ? last_here : (1 << (grid.log2_width + grid.log2_height)) - 1;
        count += parse_subblock(b, &s, &sub, first, last_here, flag_sent, block->out + count);
        lines = max32(lines, sub.y + (1 << grid.log2_height));
    }

    p->bins = bins;
    clear_levels(p, block->out, count);
    memset(p->neighbourhoods, 0, BYTES((lines + 2) * LEVEL_STRIDE, uint16_t));
    return count;
}
