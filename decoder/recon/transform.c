/* 8.7.2 to 8.7.4: from coefficient levels to one block's residual. */
#include "recon/recon.h"

typedef struct BlockInfo {
    const CodingUnit *cu;
    const TransformBlock *levels;
    int32_t c;
    int32_t log2_width, log2_height;
    bool lfnst;
} BlockInfo;

/* The scaling factor m where no scaling list applies. */
enum { FLAT_FACTOR = 16 };

/* 8.7.3: a level becomes (level * m * scale + half) >> shift. */
typedef struct Scaling {
    int64_t scale;
    int32_t shift;
    int32_t limit;
    const uint8_t *matrix; /* NULL if m is FLAT_FACTOR everywhere. */
    int32_t matrix_log2;
    int32_t dc;
} Scaling;

/* 8.7.3: qP. */
static int32_t block_qp(const Recon *rc, const BlockInfo *b, const TransformUnit *tu)
{
    static const int16_t ACT_OFFSETS[4] = {-5, 1, 3, 1};
    const int32_t kind = b->c && tu->joint_mode == JOINT_EQUAL ? QP_OF_JOINT : b->c;

    int32_t qp = b->cu->qp[kind];
    if (b->cu->act)
        qp = clip3(0, MAX_QP + rc->sps->qp_bd_offset, qp + ACT_OFFSETS[kind]);
    return b->levels->transform_skip ? max32(qp, rc->sps->min_ts_qp) : qp;
}

/* 8.7.3: the id of a block's scaling list, which follows its longer side. */
static int32_t scaling_list_id(const BlockInfo *b)
{
    enum { FIRST_OF_4X4 = 2, LISTS_PER_SIZE = 6, FIRST_OF_64X64 = 26 };
    const int32_t size = max32(b->log2_width, b->log2_height);
    const int32_t inter = b->cu->mode != MODE_INTRA;

    /* Only inter chroma has lists of 2 x 2, and only luma has lists of 64 x 64. */
    if (size == 1)
        return b->c - 1;
    if (size == MAX_TB_LOG2 && b->c == 0)
        return FIRST_OF_64X64 + inter;
    return FIRST_OF_4X4 + LISTS_PER_SIZE * (min32(size, MAX_TB_LOG2 - 1) - 2) + 3 * inter + b->c;
}

static void choose_matrix(const Recon *rc, const BlockInfo *b, Scaling *scaling)
{
    enum { FIRST_WITH_DC = 14 };
    const Sps *sps = rc->sps;
    if (!rc->slice->header.sh_explicit_scaling_list_used_flag || b->levels->transform_skip)
        return;
    if (b->lfnst && sps->sps_scaling_matrix_for_lfnst_disabled_flag)
        return;
    if (sps->sps_scaling_matrix_for_alternative_colour_space_disabled_flag &&
        sps->sps_scaling_matrix_designated_colour_space_flag == b->cu->act)
        return;

    const int32_t id = scaling_list_id(b);
    const ScalingData *lists = &rc->coded->scaling_lists->scaling;
    scaling->matrix = lists->matrix[id];
    scaling->matrix_log2 = scaling_list_side_log2(id);
    scaling->dc = id >= FIRST_WITH_DC ? lists->dc[id] : lists->matrix[id][0];
}

/* 8.7.3 */
static Scaling derive_scaling(const Recon *rc, const BlockInfo *b, const TransformUnit *tu)
{
    static const uint8_t LEVEL_SCALE[2][6] = {{40, 45, 51, 57, 64, 72}, {57, 64, 72, 80, 90, 102}};
    const bool transformed = !b->levels->transform_skip;
    const bool dependent = transformed && rc->slice->header.sh_dep_quant_used_flag;

    /* An area that is an odd power of 2 needs a further factor of the root of 2, which the second table has. */
    const int32_t area = b->log2_width + b->log2_height;
    const int32_t oblong = transformed && area % 2;
    const int32_t qp = block_qp(rc, b, tu) + dependent;

    Scaling scaling = {
        .scale = (int64_t)LEVEL_SCALE[oblong][qp % 6] << qp / 6,
        .shift = 10,
        .limit = 1 << rc->sps->transform_range_log2,
    };
    if (transformed)
        scaling.shift += rc->sps->format.bit_depth + oblong + area / 2 - rc->sps->transform_range_log2 + dependent;

    choose_matrix(rc, b, &scaling);
    return scaling;
}

static inline int32_t scale_level(const Scaling *s, int32_t level, int32_t m)
{
    return clip_wide(-s->limit, s->limit - 1, (level * s->scale * m + (1 << s->shift >> 1)) >> s->shift);
}

/* 8.7.3: m at a position. A list that is smaller than the block is stretched over it. */
static inline int32_t factor_at(const Scaling *s, const BlockInfo *b, int32_t x, int32_t y)
{
    if (!s->matrix)
        return FLAT_FACTOR;
    if (x == 0 && y == 0)
        return s->dc;

    const int32_t column = (x << s->matrix_log2) >> b->log2_width;
    const int32_t row = (y << s->matrix_log2) >> b->log2_height;
    return s->matrix[(row << s->matrix_log2) + column];
}

/* Sets the nonzero coefficients, and the extent that they cover. */
static void scale_coefficients(Recon *rc, const BlockInfo *b, Scaling s, Transform *t)
{
    const Coefficient *levels = b->levels->coefficients;
    const int32_t count = b->levels->count;
    int32_t right = 0;
    int32_t bottom = 0;

    for (int32_t i = 0; i < count; i++) {
        const int32_t x = coefficient_x(levels[i]);
        const int32_t y = coefficient_y(levels[i]);

        rc->coefficients[y * MAX_CODED + x] = scale_level(&s, coefficient_level(levels[i]), factor_at(&s, b, x, y));
        right = max32(right, x);
        bottom = max32(bottom, y);
    }

    t->columns = right + 1;
    t->rows = bottom + 1;
}

/* 8.7.3 for transform skip. With BDPCM, each level is sent as its difference from the one before it in the direction of
 * prediction. */
static void scale_untransformed(const BlockInfo *b, Scaling s, int32_t *residual)
{
    const int32_t width = 1 << b->log2_width;
    const int32_t count = width << b->log2_height;
    const bool bdpcm = b->cu->bdpcm[b->c > 0];

    memset(residual, 0, BYTES(count, int32_t));
    for (int32_t i = 0; i < b->levels->count; i++) {
        const Coefficient coefficient = b->levels->coefficients[i];
        const int32_t level = coefficient_level(coefficient);
        const int32_t at = coefficient_y(coefficient) * width + coefficient_x(coefficient);
        residual[at] = bdpcm ? level : scale_level(&s, level, FLAT_FACTOR);
    }
    if (!bdpcm)
        return;

    const bool down = b->cu->intra.mode[b->c > 0] == INTRA_VERTICAL;
    const int32_t back = down ? width : 1;
    for (int32_t i = 0; i < count; i++) {
        /* The first line, or the first column, has nothing before it. The low bits of i are its column. */
        const bool follows = down ? i >= width : (i & (width - 1)) != 0;
        if (follows)
            residual[i] = clip3(-s.limit, s.limit - 1, residual[i] + residual[i - back]);
    }

    for (int32_t i = 0; i < count; i++)
        residual[i] = scale_level(&s, residual[i], FLAT_FACTOR);
}

/* 8.7.4.3: lfnstTrSetIdx of an angular mode, which is symmetric about the diagonal. */
static int32_t angular_lfnst_set(int32_t mode)
{
    const int32_t from_diagonal = abs32(mode - INTRA_DIAGONAL);
    if (from_diagonal <= 10)
        return 3;
    return from_diagonal <= 21 ? 2 : 1;
}

/* 8.7.4.1 to 8.7.4.3 */
static void apply_lfnst(Recon *rc, const BlockInfo *b, Transform *t)
{
    COVER_SITUATION(rc->coded->coverage, "LFNST", "8.7.4.2 8.7.4.3 8.7.4.1");
    static const uint8_t SCAN_X[16] = {0, 0, 1, 0, 1, 2, 0, 1, 2, 3, 1, 2, 3, 2, 3, 3};
    static const uint8_t SCAN_Y[16] = {0, 1, 0, 2, 1, 0, 3, 2, 1, 0, 3, 2, 1, 3, 2, 3};

    const CodingUnit *cu = b->cu;
    const int32_t own = cu->intra.mode[b->c > 0];
    const int32_t base = own >= INTRA_LT_CCLM ? cu->intra.luma_mode_for_chroma : own;
    const int32_t mode = b->c ? wide_angle_mode(base, b->log2_width, b->log2_height)
                              : wide_angle_mode(base, cu->log2_width, cu->log2_height);
    const int32_t set = base <= INTRA_DC ? 0 : angular_lfnst_set(mode);
    const bool large = min32(b->log2_width, b->log2_height) >= 3;

    int32_t in[16];
    int32_t out[48];
    for (int32_t i = 0; i < 16; i++)
        in[i] = rc->coefficients[SCAN_Y[i] * MAX_CODED + SCAN_X[i]];

    const int8_t *matrix =
        large ? (const int8_t *)&LFNST_48[set][cu->lfnst_idx - 1] : (const int8_t *)&LFNST_16[set][cu->lfnst_idx - 1];
    rc->dsp->inverse_lfnst(out, in, matrix, large ? 48 : 16, t->range_log2);

    /* The outputs fill 4 x 4, or 8 x 8 without its last quarter. Modes beyond the diagonal transpose them. */
    t->columns = t->rows = large ? 8 : 4;
    const int32_t along = mode > INTRA_DIAGONAL ? MAX_CODED : 1;
    const int32_t down = MAX_CODED + 1 - along;
    for (int32_t y = 0, n = 0; y < t->rows; y++)
        for (int32_t x = 0; x < (y < 4 ? t->columns : 4); x++)
            rc->coefficients[y * down + x * along] = out[n++];
}

/* 8.7.4.1: trTypeHor or trTypeVer. */
static TransformType transform_type(const Sps *sps, const BlockInfo *b, bool vertical)
{
    const CodingUnit *cu = b->cu;
    if (b->c || !sps->sps_mts_enabled_flag || cu->lfnst_idx)
        return DCT2;

    if (cu->sbt) {
        if (max32(b->log2_width, b->log2_height) > 5)
            return DCT2;
        return !cu->sbt_second && (cu->sbt == CUT_HORIZONTAL) == vertical ? DCT8 : DST7;
    }

    if (cu->isp || (cu->mode == MODE_INTRA && !sps->sps_explicit_mts_intra_enabled_flag && !cu->intra.mip[0])) {
        const int32_t side = vertical ? b->log2_height : b->log2_width;
        return side >= 2 && side <= 4 ? DST7 : DCT2;
    }

    if (!cu->mts_idx)
        return DCT2;

    /* Bit 0 of mts_idx - 1 picks the horizontal transform, and bit 1 the vertical one. */
    return ((cu->mts_idx - 1) >> vertical) & 1 ? DCT8 : DST7;
}

static const int16_t *matrix_for(const Recon *rc, const BlockInfo *b, bool vertical)
{
    const int32_t side = vertical ? b->log2_height : b->log2_width;
    return side ? rc->matrices->entries + rc->matrices->start[transform_type(rc->sps, b, vertical)][side] : NULL;
}

/* 8.7.2 */
void derive_residual(Recon *rc, const CodingUnit *cu, const TransformUnit *tu, int32_t c, int32_t *residual)
{
    COVER(rc->coded->coverage, "8.7.2 8.7.3 8.7.5.1");
    const Rect area = c ? component_rect(&rc->strip->format, c, chroma_area(cu, tu)) : tu_area(tu);
    const BlockInfo b = {
        .cu = cu,
        .levels = &tu->blocks[c],
        .c = c,
        .log2_width = floor_log2(area.width),
        .log2_height = floor_log2(area.height),
        .lfnst = cu->lfnst_idx && (c == 0 || cu->tree != SINGLE_TREE),
    };
    const Scaling scaling = derive_scaling(rc, &b, tu);

    if (b.levels->transform_skip) {
        scale_untransformed(&b, scaling, residual);
        return;
    }

    Transform t = {
        .coefficients = rc->coefficients,
        .middle = rc->middle,
        .matrix_x = matrix_for(rc, &b, false),
        .matrix_y = matrix_for(rc, &b, true),
        .width = area.width,
        .height = area.height,
        .range_log2 = rc->sps->transform_range_log2,
        .bit_depth = rc->sps->format.bit_depth,
    };

    scale_coefficients(rc, &b, scaling, &t);
    if (b.lfnst)
        apply_lfnst(rc, &b, &t);

    COVER(rc->coded->coverage, "8.7.4.1 8.7.4.4 8.7.4.5");
    rc->dsp->inverse_transform(residual, &t);

    /* The next block expects all coefficients to be zero. */
    for (ptrdiff_t y = 0; y < t.rows; y++)
        for (int32_t x = 0; x < t.columns; x += 8)
            memset(&rc->coefficients[y * MAX_CODED + x], 0, 8 * sizeof(int32_t));
}
