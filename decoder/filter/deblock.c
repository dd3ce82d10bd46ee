/* 8.8.3.1 to 8.8.3.5: which edges are filtered, and how strongly. The samples are left to dsp/. */
#include "filter/filter.h"

#include "slice/motion.h"

/* The edges of one CTU in one direction. Positions `across` an edge and `along` it are in luma samples. */
typedef struct Pass {
    Filter *f;
    const Scene *scene;
    const Sps *sps;
    const Slice *slice, *outer_slice; /* The second lies beyond the CTU's own edge; NULL if that is not filtered. */
    bool horizontal;
    int32_t ctu_start;
} Pass;

/* One side of a stretch of edge. */
typedef struct EdgeSide {
    const CodingUnit *cu;
    const TransformUnit *tu;
    const Slice *slice;
    int32_t x, y;
    int32_t size; /* Of the transform block, across the edge, in luma samples. */
    int32_t end;  /* Where along the edge the transform block ends. */
} EdgeSide;

ALWAYS_INLINE EdgeSide side_at(const CodingUnit *cu, const Slice *slice, int32_t across, int32_t along, bool horizontal,
                               bool chroma)
{
    const int32_t x = horizontal ? along : across, y = horizontal ? across : along;
    const TransformUnit *tu = cu->tus;
    Rect area = cu_area(cu);
    if (chroma && cu->isp) {
        tu += cu->tu_count - 1;
    } else if (cu->tu_count > 1) {
        while (x >= tu->x + tu->width || y >= tu->y + tu->height)
            tu++;
        area = tu_area(tu);
    }
    return (EdgeSide){cu,
                      tu,
                      slice,
                      x,
                      y,
                      horizontal ? area.height : area.width,
                      horizontal ? area.x + area.width : area.y + area.height};
}

ALWAYS_INLINE EdgeSide side_before(const Pass *pass, const CodingUnit *cu, int32_t across, int32_t along,
                                   bool horizontal, bool chroma)
{
    if (across == (horizontal ? cu->y : cu->x)) {
        const int32_t x = horizontal ? along : across - 1, y = horizontal ? across - 1 : along;
        cu = cu_at(pass->scene, false, x, y);
        if (chroma && cu->tree == DUAL_TREE_LUMA)
            cu = cu_at(pass->scene, true, x, y);
    }
    return side_at(cu, across == pass->ctu_start ? pass->outer_slice : pass->slice, across - 1, along, horizontal,
                   chroma);
}

static inline bool far_apart(Mv a, Mv b)
{
    return abs32(a.x - b.x) >= 8 || abs32(a.y - b.y) >= 8;
}

static inline const Frame *frame_of(const Slice *slice, const Motion *m, int32_t list)
{
    return m->ref_idx[list] >= 0 ? slice->refs[list][m->ref_idx[list]].frame : NULL;
}

/* Lists do not matter, only pictures: the two motions must match as they are, or with their lists swapped. */
static inline bool motion_differs(const EdgeSide *p, const EdgeSide *q)
{
    const Motion *a = motion_at(p->cu, p->x, p->y), *b = motion_at(q->cu, q->x, q->y);
    if (q->cu->mode == MODE_IBC)
        return far_apart(a->mv[0], b->mv[0]);
    const Frame *a0 = frame_of(p->slice, a, 0), *a1 = frame_of(p->slice, a, 1), *b0 = frame_of(q->slice, b, 0),
                *b1 = frame_of(q->slice, b, 1);
    return !(a0 == b0 && a1 == b1 && !far_apart(a->mv[0], b->mv[0]) && !far_apart(a->mv[1], b->mv[1])) &&
           !(a0 == b1 && a1 == b0 && !far_apart(a->mv[0], b->mv[1]) && !far_apart(a->mv[1], b->mv[0]));
}

/* 8.8.3.5 at a transform edge, short of comparing motion; -1 if that must decide. */
ALWAYS_INLINE int32_t residual_strength(const EdgeSide *p, const EdgeSide *q, int32_t c)
{
    if (p->cu->mode == MODE_INTRA || q->cu->mode == MODE_INTRA)
        return p->cu->bdpcm[c > 0] && q->cu->bdpcm[c > 0] ? 0 : 2;
    if (p->cu->ciip || q->cu->ciip)
        return 2;
    if (p->tu->blocks[c].coded || q->tu->blocks[c].coded || (c && (p->tu->joint_mode || q->tu->joint_mode)))
        return 1;
    if (c || q->cu->mode == MODE_PLT)
        return !c && p->cu->mode != MODE_PLT;
    return p->cu->mode != q->cu->mode ? 1 : -1;
}

/* 8.8.3.6.2 and 8.8.3.6.4 */
ALWAYS_INLINE void set_thresholds(EdgeSegment *s, const Pass *pass, int32_t c, int32_t qp, int32_t strength)
{
    static const uint16_t TC[MAX_QP + 3] = {
        0,  0,  0,  0,  0,  0,  0,  0,  0,  0,   0,   0,   0,   0,   0,   0,   0,   0,   3,   4,   4,   4,
        4,  5,  5,  5,  5,  7,  7,  8,  9,  10,  10,  11,  13,  14,  15,  17,  19,  21,  24,  25,  29,  33,
        36, 41, 45, 51, 57, 64, 71, 80, 89, 100, 112, 125, 141, 157, 177, 198, 222, 250, 280, 314, 352, 395};
    const DeblockSettings *settings = &pass->slice->header.shared.deblock;
    const int32_t bit_depth = pass->sps->format.bit_depth, level = min32(qp + settings->beta_offset[c], MAX_QP);
    const int32_t tc = TC[clip3(0, MAX_QP + 2, qp + 2 * (strength - 1) + settings->tc_offset[c])];
    s->tc = (uint16_t)round_shift(tc << bit_depth >> 8, 2);
    s->beta = (uint16_t)((level < 16 ? 0 : max32(level - 10, 2 * level - 38)) << (bit_depth - 8));
}

/* The luma-adaptive offset to the QP. */
static int32_t ladf_offset(const Pass *pass, const uint16_t *q, ptrdiff_t across, ptrdiff_t along)
{
    const Sps *sps = pass->sps;
    const int32_t level = (q[0] + q[-across] + q[3 * along] + q[3 * along - across]) >> 2;
    int32_t i = 0;
    while (i + 1 < sps->ladf_intervals && level > sps->ladf_lower_bound[i + 1])
        i++;
    return sps->ladf_qp_offset[i];
}

/* Adds `count` segments like `s`, from the position of side q on. */
ALWAYS_INLINE void add_segments(const Pass *pass, SegmentKind kind, EdgeSegment s, const EdgeSide *q, int32_t count,
                                bool horizontal)
{
    Filter *f = pass->f;
    const int32_t c = kind <= LUMA_LONG ? 0 : 1, shift_x = c ? pass->sps->format.shift_x[1] : 0,
                  shift_y = c ? pass->sps->format.shift_y[1] : 0;
    const int32_t stride = (int32_t)f->strip->strides[c], step = horizontal ? 4 >> shift_x : (4 >> shift_y) * stride;
    EdgeSegment *out = &f->segments[kind][f->segment_counts[kind]];
    f->segment_counts[kind] += count;
    s.offset = ((q->y - f->strip->top) >> shift_y) * stride + (q->x >> shift_x);
    for (int32_t i = 0; i < count; i++, s.offset += step)
        out[i] = s;
}

/* 8.8.3.3 and 8.8.3.4 for one side of a transform edge. */
static inline uint8_t luma_length(const EdgeSide *side, const EdgeSide *other)
{
    return side->size <= 4 || other->size <= 4 ? 1 : side->size < 32 ? 3 : has_subblock_motion(side->cu) ? 5 : 7;
}

/* One luma edge of a CU, in stretches over which nothing changes. `subblock_length` is 0 at a transform edge. */
ALWAYS_INLINE void add_luma_edge(const Pass *pass, const CodingUnit *cu, int32_t across, bool by_motion,
                                 uint8_t subblock_length, bool horizontal)
{
    const int32_t start = horizontal ? cu->x : cu->y,
                  end = start + (1 << (horizontal ? cu->log2_width : cu->log2_height));
    for (int32_t along = start, next; along < end; along = next) {
        const EdgeSide q = side_at(cu, pass->slice, across, along, horizontal, false),
                       p = side_before(pass, cu, across, along, horizontal, false);
        next = (min32(p.end, q.end) + 3) & ~3;
        int32_t strength = subblock_length ? -1 : residual_strength(&p, &q, 0);
        if (strength < 0) {
            strength = by_motion && motion_differs(&p, &q);
            if (p.cu->inter_kind != INTER_WHOLE || cu->inter_kind != INTER_WHOLE)
                next = along + 4;
        }
        if (!strength)
            continue;
        EdgeSegment s = {.length_p = subblock_length,
                         .length_q = subblock_length,
                         .keep_p = p.cu->mode == MODE_PLT,
                         .keep_q = cu->mode == MODE_PLT};
        if (!subblock_length) {
            s.length_p = (uint8_t)min32(luma_length(&p, &q), horizontal && across == pass->ctu_start ? 3 : 7);
            s.length_q = luma_length(&q, &p);
        }
        int32_t qp = (p.cu->qp_y + cu->qp_y + 1) >> 1;
        if (pass->sps->ladf_intervals) {
            const Block at = strip_block(pass->f->strip, 0, (Rect){q.x, q.y, 0, 0});
            qp += ladf_offset(pass, at.samples, horizontal ? at.stride : 1, horizontal ? 1 : at.stride);
            next = along + 4;
        }
        set_thresholds(&s, pass, 0, qp, strength);
        if (s.tc && s.beta)
            add_segments(pass, s.length_p > 3 || s.length_q > 3 ? LUMA_LONG : LUMA_SHORT, s, &q, (next - along) >> 2,
                         horizontal);
    }
}

static inline int32_t chroma_qp(const EdgeSide *side, int32_t c)
{
    return side->cu->qp[side->tu->joint_mode == 2 ? 3 : c];
}

ALWAYS_INLINE void add_chroma_edge(const Pass *pass, const CodingUnit *cu, int32_t across, int32_t large_size,
                                   bool horizontal)
{
    const int32_t start = horizontal ? cu->x : cu->y,
                  end = start + (1 << (horizontal ? cu->log2_width : cu->log2_height));
    for (int32_t along = start, next; along < end; along = next) {
        const EdgeSide q = side_at(cu, pass->slice, across, along, horizontal, true),
                       p = side_before(pass, cu, across, along, horizontal, true);
        next = min32(p.end, q.end);
        const bool large = p.size >= large_size && q.size >= large_size;
        EdgeSegment s = {
            .length_p = large && !(horizontal && across == pass->ctu_start) ? 3 : 1,
            .length_q = large ? 3 : 1,
            .keep_p = p.cu->mode == MODE_PLT,
            .keep_q = cu->mode == MODE_PLT,
        };
        for (int32_t c = 1; c < 3; c++) {
            const int32_t strength = residual_strength(&p, &q, c);
            if (strength + large < 2)
                continue;
            set_thresholds(&s, pass, c, ((chroma_qp(&p, c) + chroma_qp(&q, c) + 1) >> 1) - pass->sps->qp_bd_offset,
                           strength);
            if (s.tc)
                add_segments(pass, c == 1 ? CB_SEGMENTS : CR_SEGMENTS, s, &q, (next - along) >> 2, horizontal);
        }
    }
}

/* Sets of edges have a bit for each 4 luma samples from the CU's own edge. */
static inline uint64_t edges_off(const Pass *pass, int32_t start)
{
    const VirtualBoundaries *boundaries = &pass->scene->ph.virtual_boundaries;
    uint64_t off = start == pass->ctu_start && !pass->outer_slice;
    for (int32_t i = 0; i < boundaries->count[pass->horizontal]; i++) {
        const int32_t offset = boundaries->position[pass->horizontal][i] - start;
        if (offset >= 0 && offset < MAX_CTB)
            off |= (uint64_t)1 << offset / 4;
    }
    return off;
}

ALWAYS_INLINE void add_cu_edges(const Pass *pass, const CodingUnit *cu, bool horizontal)
{
    const int32_t start = horizontal ? cu->y : cu->x;
    const uint64_t far_side = (uint64_t)1 << (1 << ((horizontal ? cu->log2_height : cu->log2_width) - 2)),
                   on = ~edges_off(pass, start);
    uint64_t transform = 1;
    for (int32_t i = 1; i < cu->tu_count; i++) {
        const int32_t offset = (horizontal ? cu->tus[i].y : cu->tus[i].x) - start;
        transform |= (uint64_t)(offset % 4 == 0) << offset / 4;
    }
    const uint64_t motion = has_subblock_motion(cu) ? 0x55555555 & (far_side - 1) : 1, near = transform | far_side;
    for (uint64_t edges = cu->tree != DUAL_TREE_CHROMA ? (transform | motion) & on : 0; edges; edges &= edges - 1) {
        const uint64_t edge = edges & -edges;
        const uint8_t subblock_length = transform & edge                 ? 0
                                        : near & (edge << 1 | edge >> 1) ? 1
                                        : near & (edge << 2 | edge >> 2) ? 2
                                                                         : 3;
        add_luma_edge(pass, cu, start + 4 * __builtin_ctzll(edge), motion & edge, subblock_length, horizontal);
    }
    const Format *format = &pass->sps->format;
    if (cu->tree == DUAL_TREE_LUMA || format->components == 1)
        return;
    const int32_t grid = 8 << (horizontal ? format->shift_y[1] : format->shift_x[1]);
    for (uint64_t edges = (cu->isp ? 1 : transform) & on; edges; edges &= edges - 1) {
        const int32_t across = start + 4 * __builtin_ctzll(edges);
        if (!(across & (grid - 1)))
            add_chroma_edge(pass, cu, across, grid, horizontal);
    }
}

static void filter_segments(Filter *f, SegmentKind kind, bool horizontal)
{
    const Format *format = &f->strip->format;
    const int32_t c = kind <= LUMA_LONG ? 0 : kind == CB_SEGMENTS ? 1 : 2;
    const EdgeList list = {f->strip->origins[c],
                           f->strip->strides[c],
                           f->segments[kind],
                           f->segment_counts[kind],
                           format->bit_depth,
                           4 >> (horizontal ? format->shift_x[c] : format->shift_y[c]),
                           horizontal};
    if (list.count)
        (c ? f->dsp->deblock_chroma : kind == LUMA_LONG ? f->dsp->deblock_luma_long : f->dsp->deblock_luma)(&list);
    if (list.count)
        COVER(f->scene->coverage, c                   ? "8.8.3.6.1 8.8.3.6.4 8.8.3.6.5 8.8.3.6.9 8.8.3.6.10"
                                  : kind == LUMA_LONG ? "8.8.3.6.1 8.8.3.6.2 8.8.3.6.3 8.8.3.6.6 8.8.3.6.8"
                                                      : "8.8.3.6.1 8.8.3.6.2 8.8.3.6.3 8.8.3.6.6 8.8.3.6.7");
    f->segment_counts[kind] = 0;
}

void deblock_ctu(Filter *f, int32_t column, bool horizontal)
{
    const Ctu *ctu = ctu_at(f->scene, column, f->row);
    if (!ctu->cus || ctu->slice->header.shared.deblock.disabled)
        return;
    COVER(f->scene->coverage, "8.8.3.1 8.8.3.2 8.8.3.3 8.8.3.4 8.8.3.5");
    Pass pass = {f,
                 f->scene,
                 f->layout->sps,
                 ctu->slice,
                 NULL,
                 horizontal,
                 (horizontal ? f->row : column) << f->layout->ctb_log2};
    /* An edge between subpictures changes both, so both must allow it. */
    const CtuPosition own = {column, f->row}, outer = {column - !horizontal, f->row - horizontal};
    if (may_filter_across(f->scene, own, -!horizontal, -horizontal) &&
        may_filter_across(f->scene, outer, !horizontal, horizontal) && ctu_at(f->scene, outer.column, outer.row)->cus)
        pass.outer_slice = ctu_at(f->scene, outer.column, outer.row)->slice;
    for (const CodingUnit *cu = ctu->cus; cu; cu = cu->next) {
        if (horizontal)
            add_cu_edges(&pass, cu, true);
        else
            add_cu_edges(&pass, cu, false);
    }
    for (int32_t kind = 0; kind < SEGMENT_KINDS; kind++)
        filter_segments(f, (SegmentKind)kind, horizontal);
}
