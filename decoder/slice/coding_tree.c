/* 7.3.11.4: the coding tree. Each level of its recursion at least halves the block, so it is at most 11 deep. */
#include "slice/parser.h"

typedef struct AllowedSplits {
    bool quad;
    bool binary[2]; /* Horizontal, vertical. */
    bool ternary[2];
} AllowedSplits;

static const Split BINARY_SPLITS[2] = {SPLIT_BT_HOR, SPLIT_BT_VER};
static const Split TERNARY_SPLITS[2] = {SPLIT_TT_HOR, SPLIT_TT_VER};

static bool crosses_right(const SliceParser *p, const Node *n)
{
    return n->x + (1 << n->log2_width) > p->pps->width;
}

static bool crosses_bottom(const SliceParser *p, const Node *n)
{
    return n->y + (1 << n->log2_height) > p->pps->height;
}

static bool has_dual_tree(const SliceParser *p)
{
    return p->sh->type == SLICE_I && p->sps->sps_qtbtt_dual_tree_intra_flag;
}

/* The size of the node's chroma block, as a base 2 logarithm. */
static int32_t chroma_area_log2(const SliceParser *p, const Node *n)
{
    return n->log2_width + n->log2_height - p->sps->format.shift_x[1] - p->sps->format.shift_y[1];
}

/* 6.4.2 */
ALWAYS_INLINE void allow_binary(const SliceParser *p, const Node *n, const SplitLimits *limits, bool allowed[2])
{
    const int32_t w = n->log2_width, h = n->log2_height;
    const bool chroma = n->tree == DUAL_TREE_CHROMA;
    const bool right = crosses_right(p, n);
    const bool bottom = crosses_bottom(p, n);
    if (max32(w, h) > limits->max_bt || (right && bottom && w > limits->min_qt))
        return;

    /* Neither chroma blocks under 16 samples nor inter blocks of 4 x 4 may result. */
    if ((chroma && chroma_area_log2(p, n) <= AREA_4X4_LOG2) ||
        (n->mode_type == MODE_TYPE_INTER && w + h == AREA_4X8_LOG2))
        return;

    /* No block may straddle the grid of 64 x 64. */
    const bool leaves_too_wide = w > VPDU_LOG2 && (bottom || h <= VPDU_LOG2);
    const bool leaves_too_high = h > VPDU_LOG2 && (right || w <= VPDU_LOG2);
    const bool narrow_chroma = chroma && w - p->sps->format.shift_x[1] == 2;
    allowed[0] = h > p->sps->min_cb_log2 && !leaves_too_wide && !(right && !bottom) && n->forbidden != SPLIT_BT_HOR;
    allowed[1] =
        w > p->sps->min_cb_log2 && !leaves_too_high && !bottom && !narrow_chroma && n->forbidden != SPLIT_BT_VER;
}

/* 6.4.3 */
ALWAYS_INLINE void allow_ternary(const SliceParser *p, const Node *n, const SplitLimits *limits, bool allowed[2])
{
    const int32_t w = n->log2_width, h = n->log2_height;
    const bool chroma = n->tree == DUAL_TREE_CHROMA;
    if (max32(w, h) > limits->max_tt || crosses_right(p, n) || crosses_bottom(p, n))
        return;
    if ((chroma && chroma_area_log2(p, n) <= AREA_4X8_LOG2) ||
        (n->mode_type == MODE_TYPE_INTER && w + h == AREA_8X8_LOG2))
        return;

    const bool narrow_chroma = chroma && w - p->sps->format.shift_x[1] == 3;
    allowed[0] = h > p->sps->min_cb_log2 + 1;
    allowed[1] = w > p->sps->min_cb_log2 + 1 && !narrow_chroma;
}

/* 6.4.1 */
static AllowedSplits allowed_splits(const SliceParser *p, const Node *n)
{
    COVER(p->coded->coverage, "6.4.1");
    const bool chroma = n->tree == DUAL_TREE_CHROMA;
    const TreeKind intra_kind = chroma ? TREE_INTRA_CHROMA : TREE_INTRA_LUMA;
    const SplitLimits *limits = &p->coded->ph.split_limits[p->sh->type == SLICE_I ? intra_kind : TREE_INTER];

    const int32_t own_width_log2 = n->log2_width - p->sps->format.shift_x[chroma];
    AllowedSplits allowed = {.quad = n->mtt_depth == 0 && n->log2_width > limits->min_qt && own_width_log2 > 2};
    if (n->mtt_depth < limits->max_mtt_depth + n->depth_offset) {
        COVER(p->coded->coverage, "6.4.2 6.4.3");
        allow_binary(p, n, limits, allowed.binary);
        allow_ternary(p, n, limits, allowed.ternary);
    }
    return allowed;
}

/* 9.3.4.2.3 */
static int32_t direction_context(const Node *n, const int32_t choices[2], const CodingUnit *left,
                                 const CodingUnit *above)
{
    if (choices[0] != choices[1])
        return choices[1] > choices[0] ? 4 : 3;
    if (!left || !above)
        return 0;

    /* How many of each neighbour would fit along the block. */
    const int32_t across = 1 << n->log2_width >> above->log2_width;
    const int32_t down = 1 << n->log2_height >> left->log2_height;
    if (across == down)
        return 0;
    return across < down ? 1 : 2;
}

/* A flag is sent only where both of its values are allowed. The contexts are those of 9.3.4.2.2. */
static Split parse_split(SliceParser *p, const Node *n)
{
    Bins *b = &p->bins;
    if (SOURCE_OF(b))
        p->node = n;

    const AllowedSplits allowed = allowed_splits(p, n);
    const int32_t choices[2] = {allowed.binary[0] + allowed.ternary[0], allowed.binary[1] + allowed.ternary[1]};
    const int32_t multi_type = choices[0] + choices[1];
    const bool forced = crosses_right(p, n) || crosses_bottom(p, n);
    if (!forced && !multi_type && !allowed.quad)
        return SPLIT_NONE;

    const bool chroma = n->tree == DUAL_TREE_CHROMA;
    const CodingUnit *left = left_cu(p, chroma, n->x, n->y);
    const CodingUnit *above = above_cu(p, chroma, n->x, n->y);
    const int32_t smaller = (left && left->log2_height < n->log2_height) + (above && above->log2_width < n->log2_width);
    if (!forced && !BIN_FLAG(b, split_cu_flag, smaller + 3 * ((multi_type + 2 * allowed.quad - 1) / 2)))
        return SPLIT_NONE;

    const int32_t deeper = (left && left->qt_depth > n->qt_depth) + (above && above->qt_depth > n->qt_depth);
    if (!multi_type || (allowed.quad && BIN_FLAG(b, split_qt_flag, deeper + (n->qt_depth >= 2 ? 3 : 0))))
        return SPLIT_QT;

    bool vertical = choices[1] > 0;
    if (choices[0] && choices[1])
        vertical = BIN_FLAG(b, mtt_split_cu_vertical_flag, direction_context(n, choices, left, above));

    bool binary = allowed.binary[vertical];
    if (choices[vertical] == 2)
        binary = BIN_FLAG(b, mtt_split_cu_binary_flag, 2 * vertical + (n->mtt_depth <= 1));
    return binary ? BINARY_SPLITS[vertical] : TERNARY_SPLITS[vertical];
}

/* 7.4.12.4, modeTypeCondition: a split that would give tiny intra chroma blocks fixes the kind of all its CUs. */
static ModeType parse_mode_type(SliceParser *p, const Node *n, Split split)
{
    const Format *format = &p->sps->format;
    if (has_dual_tree(p) || n->mode_type != MODE_TYPE_ALL || !format->shift_x[1])
        return n->mode_type;

    const bool binary = split == SPLIT_BT_HOR || split == SPLIT_BT_VER;
    const int32_t smallest = n->log2_width + n->log2_height - (binary ? 1 : 2);
    if (smallest == AREA_4X4_LOG2)
        return MODE_TYPE_INTRA;

    const bool narrow = (split == SPLIT_BT_VER && n->log2_width == 3) || (split == SPLIT_TT_VER && n->log2_width == 4);
    if (!narrow && !(smallest == AREA_4X8_LOG2 && format->shift_y[1]))
        return MODE_TYPE_ALL;
    if (p->sh->type == SLICE_I)
        return MODE_TYPE_INTRA;

    const bool near_intra = is_intra(left_cu(p, false, n->x, n->y)) || is_intra(above_cu(p, false, n->x, n->y));
    return BIN_FLAG(&p->bins, non_inter_flag, near_intra) ? MODE_TYPE_INTRA : MODE_TYPE_INTER;
}

static void start_groups(SliceParser *p, const Node *n)
{
    const PictureHeader *ph = &p->coded->ph;
    const bool inter = p->sh->type != SLICE_I;
    if (n->luma_group && n->subdiv <= ph->cu_qp_delta_subdiv[inter])
        start_quantization_group(p, n->x, n->y);
    if (n->chroma_group && n->subdiv <= ph->cu_chroma_qp_offset_subdiv[inter]) {
        p->qp.chroma_offset_coded = false;
        memset(p->qp.chroma_offsets, 0, sizeof p->qp.chroma_offsets);
    }
}

static void parse_coding_tree(SliceParser *p, const Node *n);

typedef void ParseNode(SliceParser *p, const Node *n);

static void parse_quarters(SliceParser *p, Node child, ParseNode *parse)
{
    const int32_t x = child.x, y = child.y;
    child.log2_height = --child.log2_width;
    child.qt_depth++;
    child.subdiv += 2;

    for (int32_t i = 0; i < 4; i++) {
        child.x = x + (i % 2 << child.log2_width);
        child.y = y + (i / 2 << child.log2_height);
        if (child.x < p->pps->width && child.y < p->pps->height)
            parse(p, &child);
    }
}

static void parse_multi_type(SliceParser *p, Node child, Split split)
{
    const bool vertical = split == SPLIT_BT_VER || split == SPLIT_TT_VER;
    const bool ternary = split >= SPLIT_TT_HOR;

    /* Only the position and the side across the cut change from child to child. */
    int32_t *position = vertical ? &child.x : &child.y;
    int32_t *side = vertical ? &child.log2_width : &child.log2_height;
    const int32_t end = vertical ? p->pps->width : p->pps->height;
    const int32_t whole = *side;
    const int32_t subdiv = child.subdiv;

    if (child.mtt_depth < COUNT_OF(child.first_splits))
        child.first_splits[child.mtt_depth] = split;
    child.mtt_depth++;
    child.depth_offset += *position + (1 << whole) > end;
    if (ternary) {
        const bool inter = p->sh->type != SLICE_I;
        child.luma_group &= subdiv + 2 <= p->coded->ph.cu_qp_delta_subdiv[inter];
        child.chroma_group &= subdiv + 2 <= p->coded->ph.cu_chroma_qp_offset_subdiv[inter];
    }

    for (int32_t i = 0; i < 2 + ternary && *position < end; i++) {
        const int32_t halvings = ternary && i != 1 ? 2 : 1;
        *side = whole - halvings;
        child.subdiv = subdiv + halvings;
        child.forbidden = ternary && i == 1 ? BINARY_SPLITS[vertical] : SPLIT_NONE;
        parse_coding_tree(p, &child);
        *position += 1 << *side;
    }
}

/* Only the build that can trace is used for coverage. */
ALWAYS_INLINE void cover_node(SliceParser *p, const Node *n)
{
    if (TRACED(&p->bins))
        cover_block(p->coded, (Rect){n->x, n->y, 1 << n->log2_width, 1 << n->log2_height}, n->tree);
}

static void parse_coding_tree(SliceParser *p, const Node *n)
{
    if (p->state.failed)
        return;

    p->state.reporter.place.x = n->x;
    p->state.reporter.place.y = n->y;
    cover_node(p, n);
    const Split split = parse_split(p, n);
    start_groups(p, n);
    if (split == SPLIT_NONE) {
        parse_coding_unit(p, n);
        return;
    }

    Node child = *n;
    child.mode_type = parse_mode_type(p, n, split);
    const bool local_dual_tree = n->mode_type == MODE_TYPE_ALL && child.mode_type == MODE_TYPE_INTRA;
    if (local_dual_tree)
        child.tree = DUAL_TREE_LUMA;

    if (split != SPLIT_QT)
        parse_multi_type(p, child, split);
    else if (n->mtt_depth == 0)
        parse_quarters(p, child, parse_coding_tree);
    else
        bins_fail(&p->state, RULE_TREE_BOUNDARY, "split_qt_flag",
                  "a %dx%d block crosses the edge of the picture, and no split is allowed", 1 << n->log2_width,
                  1 << n->log2_height);

    if (local_dual_tree && !p->state.failed) {
        child.tree = DUAL_TREE_CHROMA;
        cover_node(p, &child);
        parse_coding_unit(p, &child);
    }
}

/* dual_tree_implicit_qt_split( ) */
static void parse_dual_tree(SliceParser *p, const Node *n)
{
    if (n->log2_width > VPDU_LOG2) {
        start_groups(p, n);
        parse_quarters(p, *n, parse_dual_tree);
        return;
    }

    Node luma = *n;
    luma.tree = DUAL_TREE_LUMA;
    luma.chroma_group = false;
    parse_coding_tree(p, &luma);

    Node chroma = *n;
    chroma.tree = DUAL_TREE_CHROMA;
    chroma.luma_group = false;
    parse_coding_tree(p, &chroma);
}

void parse_coding_trees(SliceParser *p)
{
    const Node root = {
        .x = p->ctu_x,
        .y = p->ctu_y,
        .log2_width = p->sps->ctb_log2,
        .log2_height = p->sps->ctb_log2,
        .luma_group = p->pps->pps_cu_qp_delta_enabled_flag,
        .chroma_group = p->sh->sh_cu_chroma_qp_offset_enabled_flag,
    };
    if (has_dual_tree(p))
        parse_dual_tree(p, &root);
    else
        parse_coding_tree(p, &root);
    cover_no_block(p->coded);
}
