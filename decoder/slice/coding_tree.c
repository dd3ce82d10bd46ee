/* 7.3.11.4: the coding tree. Each level of its recursion at least halves the block, so it is at most 11 deep. */
#include "slice/parser.h"

enum { PIPELINE_LOG2 = 6 }; /* No split may straddle the 64 x 64 grid. */

typedef struct AllowedSplits {
    bool quad, binary[2], ternary[2]; /* Horizontal, vertical. */
} AllowedSplits;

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

/* 6.4.2 and 6.4.3 */
static void allow_multi_type(const SliceParser *p, const Node *n, const SplitLimits *limits, AllowedSplits *allowed)
{
    COVER(p->scene->coverage, "6.4.2 6.4.3");
    const int32_t w = n->log2_width, h = n->log2_height, least = p->sps->min_cb_log2;
    const bool chroma = n->tree == DUAL_TREE_CHROMA, inter = n->mode_type == MODE_TYPE_INTER;
    const bool right = crosses_right(p, n), bottom = crosses_bottom(p, n);
    const int32_t chroma_w = w - p->sps->format.shift_x[1], chroma_area = chroma_w + h - p->sps->format.shift_y[1];
    if (max32(w, h) <= limits->max_bt && !(chroma && chroma_area <= 4) && !(inter && w + h == 5) &&
        !(right && bottom && w > limits->min_qt)) {
        allowed->binary[0] = h > least && !(w > PIPELINE_LOG2 && (bottom || h <= PIPELINE_LOG2)) &&
                             !(right && !bottom) && n->forbidden != SPLIT_BT_HOR;
        allowed->binary[1] = w > least && !(h > PIPELINE_LOG2 && (right || w <= PIPELINE_LOG2)) && !bottom &&
                             !(chroma && chroma_w == 2) && n->forbidden != SPLIT_BT_VER;
    }
    if (max32(w, h) <= limits->max_tt && !(chroma && chroma_area <= 5) && !(inter && w + h == 6) && !right && !bottom) {
        allowed->ternary[0] = h > least + 1;
        allowed->ternary[1] = w > least + 1 && !(chroma && chroma_w == 3);
    }
}

static AllowedSplits allowed_splits(const SliceParser *p, const Node *n)
{
    COVER(p->scene->coverage, "6.4.1");
    const bool chroma = n->tree == DUAL_TREE_CHROMA;
    const SplitLimits *limits = &p->scene->ph.split_limits[p->sh->type != SLICE_I ? TREE_INTER
                                                           : chroma               ? TREE_INTRA_CHROMA
                                                                                  : TREE_INTRA_LUMA];
    const int32_t shift_x = p->sps->format.shift_x[chroma];
    /* 6.4.1 */
    AllowedSplits allowed = {.quad =
                                 n->mtt_depth == 0 && n->log2_width > limits->min_qt && n->log2_width - shift_x > 2};
    if (n->mtt_depth < limits->max_mtt_depth + n->depth_offset)
        allow_multi_type(p, n, limits, &allowed);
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
    const int32_t across = 1 << n->log2_width >> above->log2_width, down = 1 << n->log2_height >> left->log2_height;
    return across == down ? 0 : across < down ? 1 : 2;
}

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
    const CodingUnit *left = left_cu(p, chroma, n->x, n->y), *above = above_cu(p, chroma, n->x, n->y);
    /* 9.3.4.2.2 */
    const int32_t smaller = (left && left->log2_height < n->log2_height) + (above && above->log2_width < n->log2_width);
    if (!forced && !BIN_FLAG(b, split_cu_flag, smaller + 3 * ((multi_type + 2 * allowed.quad - 1) / 2)))
        return SPLIT_NONE;
    const int32_t deeper = (left && left->qt_depth > n->qt_depth) + (above && above->qt_depth > n->qt_depth);
    if (!multi_type || (allowed.quad && BIN_FLAG(b, split_qt_flag, deeper + (n->qt_depth >= 2 ? 3 : 0))))
        return SPLIT_QT;
    const bool vertical = choices[0] && choices[1]
                              ? BIN_FLAG(b, mtt_split_cu_vertical_flag, direction_context(n, choices, left, above))
                              : choices[1] > 0;
    const bool binary = choices[vertical] == 2
                            ? BIN_FLAG(b, mtt_split_cu_binary_flag, 2 * vertical + (n->mtt_depth <= 1))
                            : allowed.binary[vertical];
    return binary ? vertical ? SPLIT_BT_VER : SPLIT_BT_HOR : vertical ? SPLIT_TT_VER : SPLIT_TT_HOR;
}

/* 7.4.12.4, modeTypeCondition: a split that would give tiny intra chroma blocks fixes the kind of all its CUs. */
static ModeType parse_mode_type(SliceParser *p, const Node *n, Split split)
{
    const Format *format = &p->sps->format;
    if (has_dual_tree(p) || n->mode_type != MODE_TYPE_ALL || !format->shift_x[1])
        return n->mode_type;
    const bool binary = split == SPLIT_BT_HOR || split == SPLIT_BT_VER;
    const int32_t smallest = n->log2_width + n->log2_height - (binary ? 1 : 2);
    if (smallest == 4)
        return MODE_TYPE_INTRA;
    const bool narrow = (split == SPLIT_BT_VER && n->log2_width == 3) || (split == SPLIT_TT_VER && n->log2_width == 4);
    if (!narrow && !(smallest == 5 && format->shift_y[1]))
        return MODE_TYPE_ALL;
    const bool near_intra = is_intra(left_cu(p, false, n->x, n->y)) || is_intra(above_cu(p, false, n->x, n->y));
    return p->sh->type == SLICE_I || BIN_FLAG(&p->bins, non_inter_flag, near_intra) ? MODE_TYPE_INTRA : MODE_TYPE_INTER;
}

static void start_groups(SliceParser *p, const Node *n)
{
    const PictureHeader *ph = &p->scene->ph;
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
    const bool vertical = split == SPLIT_BT_VER || split == SPLIT_TT_VER, ternary = split >= SPLIT_TT_HOR;
    int32_t *position = vertical ? &child.x : &child.y, *side = vertical ? &child.log2_width : &child.log2_height;
    const int32_t whole = *side, subdiv = child.subdiv, end = vertical ? p->pps->width : p->pps->height;
    if (child.mtt_depth < COUNT_OF(child.first_splits))
        child.first_splits[child.mtt_depth] = split;
    child.mtt_depth++;
    child.depth_offset += *position + (1 << whole) > end;
    if (ternary) {
        const bool inter = p->sh->type != SLICE_I;
        child.luma_group &= subdiv + 2 <= p->scene->ph.cu_qp_delta_subdiv[inter];
        child.chroma_group &= subdiv + 2 <= p->scene->ph.cu_chroma_qp_offset_subdiv[inter];
    }
    for (int32_t i = 0; i < 2 + ternary && *position < end; i++) {
        const int32_t halvings = ternary && i != 1 ? 2 : 1;
        *side = whole - halvings;
        child.subdiv = subdiv + halvings;
        child.forbidden = !ternary || i != 1 ? SPLIT_NONE : vertical ? SPLIT_BT_VER : SPLIT_BT_HOR;
        parse_coding_tree(p, &child);
        *position += 1 << *side;
    }
}

static void parse_coding_tree(SliceParser *p, const Node *n)
{
    if (p->state.failed)
        return;
    p->state.reporter.place.x = n->x;
    p->state.reporter.place.y = n->y;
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
        parse_coding_unit(p, &child);
    }
}

/* dual_tree_implicit_qt_split( ) */
static void parse_dual_tree(SliceParser *p, const Node *n)
{
    if (n->log2_width > PIPELINE_LOG2) {
        start_groups(p, n);
        parse_quarters(p, *n, parse_dual_tree);
        return;
    }
    Node luma = *n, chroma = *n;
    luma.tree = DUAL_TREE_LUMA;
    luma.chroma_group = chroma.luma_group = false;
    chroma.tree = DUAL_TREE_CHROMA;
    parse_coding_tree(p, &luma);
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
}
