/* 8.4.5.2: intra sample prediction. */
#include "dsp/precision.h"
#include "recon/recon.h"

/* An edge holds the corner, up to 2 more for a far reference line, and twice the block's side. Angular prediction
 * extends it before the corner by up to a side, and after its end by what a far line and the filter taps reach. */
enum {
    FILTER_TAIL = 8,
    EDGE_BEFORE = MAX_TB,
    EDGE_AFTER = 2 * 16 + FILTER_TAIL + OVERREAD,
    EDGE_SIZE = EDGE_BEFORE + 3 + 2 * MAX_TB + EDGE_AFTER
};

typedef struct Edge {
    uint16_t storage[EDGE_SIZE];
    int32_t last; /* The index of the last reference sample. */
} Edge;

typedef struct IntraBlock {
    Block block;
    Edge top;
    Edge left;
    int32_t mode;
    int32_t ref_line;
    int32_t shape_width, shape_height; /* Base 2 logarithms of the block that wide angles follow. */
    bool luma;
    bool may_smooth;
    bool may_pdpc;
    Coverage *coverage;
} IntraBlock;

static uint16_t *edge_samples(Edge *edge)
{
    return edge->storage + EDGE_BEFORE;
}

static IntraEdges edges_of(IntraBlock *b)
{
    return (IntraEdges){edge_samples(&b->top), edge_samples(&b->left)};
}

/* It writes whole groups of 8, and one even if there is nothing to write. */
static inline void repeat_sample(uint16_t *samples, int32_t from, int32_t end, uint16_t value)
{
    /* The product has the value in each of its four 16-bit parts. */
    const uint64_t four = value * UINT64_C(0x0001000100010001);

    do {
        memcpy(samples + from, &four, sizeof four);
        memcpy(samples + from + 4, &four, sizeof four);
    } while ((from += 8) < end);
}

/* 8.4.5.2.8 and 8.4.5.2.9. `available` is in samples of the block's component. */
static void gather_edges(IntraBlock *b, Available available, int32_t ref_width, int32_t ref_height)
{
    const int32_t start = b->ref_line + 1;
    const int32_t above = min32(available.above, ref_width);
    const int32_t left = min32(available.left, ref_height);
    const Source corner = source_at(source_of(&b->block), -start, -start);

    uint16_t *top = edge_samples(&b->top);
    uint16_t *side = edge_samples(&b->left);
    b->top.last = ref_width + b->ref_line;
    b->left.last = ref_height + b->ref_line;

    if (above)
        for (int32_t i = 0; i < start + above; i += 16)
            memcpy(top + i, corner.samples + i, 16 * sizeof *top);

    /* Runs of 4 may go past the last line that is wanted, into the strip's margin. */
    if (left)
        for (int32_t i = 0; i < start + left; i += 4)
            for (int32_t k = 0; k < 4; k++)
                side[i + k] = *source_line(corner, i + k);

    /* The corner exists only if both edges do. */
    if (UNLIKELY(!above || !left)) {
        uint16_t value = mid_grey(b->block.bit_depth);
        if (above)
            value = top[start];
        else if (left)
            value = side[start];

        for (int32_t i = 0; i < start; i++)
            top[i] = side[i] = value;
    }

    /* Angular prediction reads up to FILTER_TAIL beyond the last reference sample, which that one stands in for. */
    const int32_t tail = b->ref_line ? EDGE_AFTER - OVERREAD : FILTER_TAIL;
    repeat_sample(top, start + above, start + ref_width + tail, top[start + above - 1]);
    repeat_sample(side, start + left, start + ref_height + tail, side[start + left - 1]);
}

static void smooth_edge(Edge *edge, uint16_t corner)
{
    enum { GROUP = 8 };
    uint16_t *samples = edge_samples(edge);
    uint16_t smooth[2 * MAX_TB + GROUP];
    const int32_t last = edge->last;

    /* The last sample stays, and those after it repeat it. */
    const uint16_t end = samples[last];

    for (int32_t i = 0; i < last; i += GROUP)
        for (int32_t k = i; k < i + GROUP; k++)
            smooth[k] = (uint16_t)round_shift(samples[k] + 2 * samples[k + 1] + samples[k + 2], 2);

    for (int32_t i = 0; i < last; i += GROUP)
        memcpy(samples + 1 + i, smooth + i, GROUP * sizeof *smooth);
    samples[0] = corner;
    samples[last] = end;
}

/* 8.4.5.2.10 */
static void smooth_edges(IntraBlock *b)
{
    COVER(b->coverage, "8.4.5.2.10");
    const IntraEdges edges = edges_of(b);
    const uint16_t corner = (uint16_t)round_shift(edges.top[1] + 2 * edges.top[0] + edges.left[1], 2);
    smooth_edge(&b->top, corner);
    smooth_edge(&b->left, corner);
}

/* 8.4.5.2.12: the mean of the longer side, or of both. */
static void predict_dc(IntraBlock *b)
{
    COVER(b->coverage, "8.4.5.2.12");
    const IntraEdges edges = edges_of(b);
    const int32_t width = b->block.width;
    const int32_t height = b->block.height;

    int32_t sum = 0;
    if (width >= height)
        for (int32_t i = 0; i < width; i++)
            sum += edges.top[b->ref_line + 1 + i];
    if (height >= width)
        for (int32_t i = 0; i < height; i++)
            sum += edges.left[b->ref_line + 1 + i];

    fill_block(&b->block, (uint16_t)round_shift(sum, floor_log2(max32(width, height)) + (width == height)));
}

/* 8.4.5.2.7: in an oblong block, the modes at one end of the range give way to modes beyond the other end. */
int32_t wide_angle_mode(int32_t mode, int32_t log2_width, int32_t log2_height)
{
    const int32_t ratio = abs32(log2_width - log2_height);
    const int32_t replaced = ratio > 1 ? 6 + 2 * ratio : 6;

    if (mode > INTRA_DC && log2_width > log2_height && mode < 2 + replaced)
        return mode + (INTRA_LAST_ANGULAR - 1);
    if (log2_height > log2_width && mode > INTRA_LAST_ANGULAR - replaced)
        return mode - (INTRA_LAST_ANGULAR + 1);
    return mode;
}

/* How many modes an angular mode lies from the horizontal or vertical one, whichever is nearer. */
static int32_t steps_from_axis(int32_t mode)
{
    if (mode >= INTRA_DIAGONAL)
        return mode - INTRA_VERTICAL;

    /* Modes below 2 go on from -1, since 0 and 1 are not angular. */
    return INTRA_HORIZONTAL - (mode < 0 ? mode + 2 : mode);
}

/* 8.4.5.2.13. Chroma is always interpolated linearly. At whole samples, the linear filter simply copies. */
static AngularFilter angular_filter(bool luma, bool whole_samples, bool smooth)
{
    if (!luma || whole_samples)
        return ANGULAR_LINEAR;
    return smooth ? ANGULAR_GAUSSIAN : ANGULAR_CUBIC;
}

/* 8.4.5.2.13 */
static void predict_angular(const Dsp *dsp, IntraBlock *b)
{
    static const int16_t ANGLES[31] = {0,  1,  2,  3,  4,  6,  8,  10, 12, 14,  16,  18,  20,  23,  26, 29,
                                       32, 35, 39, 45, 51, 57, 64, 73, 86, 102, 128, 171, 256, 341, 512};
    static const uint8_t SMOOTH_BEYOND[MAX_TB_LOG2 + 1] = {24, 24, 24, 14, 2, 0, 0};

    const int32_t mode = wide_angle_mode(b->mode, b->shape_width, b->shape_height);
    const bool transposed = mode < INTRA_DIAGONAL;
    const int32_t steps = steps_from_axis(mode);
    const int32_t slope = ANGLES[abs32(steps)];
    const int32_t angle = steps < 0 ? -slope : slope;

    const int32_t lines = transposed ? b->block.width : b->block.height;
    const int32_t area_log2 = floor_log2(b->block.width * b->block.height);

    /* A mode far from both axes is smoothed: by the edge filter if it hits whole samples, else by interpolation. */
    const bool smooth = b->may_smooth && abs32(steps) > SMOOTH_BEYOND[area_log2 / 2];
    const bool whole = slope % ANGLE_PHASES == 0;
    if (smooth && whole)
        smooth_edges(b);

    uint16_t *main = edge_samples(transposed ? &b->left : &b->top);
    const uint16_t *side = edge_samples(transposed ? &b->top : &b->left);
    _Alignas(32) uint16_t scratch[MAX_TB * MAX_TB];
    Angular angular = {
        .main = main + b->ref_line,
        .side = side,
        .scratch = scratch,
        .start = (b->ref_line + 1) * angle,
        .angle = angle,
        .inverse_angle = slope ? (2 * INVERSE_ANGLE_ONE + slope) / (2 * slope) : 0,
        .pdpc_scale = -1,
        .filter = angular_filter(b->luma, whole, smooth),
        .transposed = transposed,
    };

    /* A negative angle reaches before the corner, where the other edge is projected. */
    const int32_t projected = -(((lines + b->ref_line) * angle) >> ANGLE_BITS) - b->ref_line;
    for (int32_t i = 1; i <= projected; i++)
        main[-i] = side[min32(round_shift(i * angular.inverse_angle, INVERSE_ANGLE_BITS), lines)];

    /* 8.4.5.2.15: nScale. */
    if (b->may_pdpc && angle == 0)
        angular.pdpc_scale = (area_log2 - 2) >> 2;
    else if (b->may_pdpc && angle > 0)
        angular.pdpc_scale = min32(2, floor_log2(lines) - floor_log2(3 * angular.inverse_angle - 2) + 8);

    COVER(b->coverage, mode == b->mode ? "8.4.5.2.13" : "8.4.5.2.7 8.4.5.2.13");
    if (angular.pdpc_scale >= 0)
        COVER_SITUATION(b->coverage, "PDPC of an angular mode", "8.4.5.2.15");
    dsp->intra_angular(&b->block, &angular);
}

/* 8.4.5.2.6 */
static void predict_from_edges(const Dsp *dsp, IntraBlock *b)
{
    COVER(b->coverage, "8.4.5.2.6 8.4.5.2.8 8.4.5.2.9");
    b->may_pdpc &= b->block.width >= 4 && b->block.height >= 4;

    if (b->mode > INTRA_DC) {
        predict_angular(dsp, b);
        return;
    }

    if (b->mode == INTRA_DC) {
        predict_dc(b);
    } else {
        COVER(b->coverage, "8.4.5.2.11");
        if (b->may_smooth && b->block.width * b->block.height > 32)
            smooth_edges(b);
        dsp->intra_planar(&b->block, edges_of(b));
    }

    if (b->may_pdpc) {
        COVER(b->coverage, "8.4.5.2.15");
        dsp->intra_pdpc(&b->block, edges_of(b));
    }
}

static void start_block(const Recon *rc, IntraBlock *b, int32_t c, Rect area, int32_t ref_line)
{
    const Format *format = &rc->strip->format;
    const Available luma = available_samples(rc, c > 0, area.x, area.y);

    b->block = strip_under(rc->strip, c, area);
    b->ref_line = ref_line;
    b->shape_width = floor_log2(b->block.width);
    b->shape_height = floor_log2(b->block.height);
    b->luma = c == 0;
    b->may_smooth = c == 0 && !ref_line;
    b->may_pdpc = !ref_line;

    gather_edges(b, (Available){luma.above >> format->shift_x[c], luma.left >> format->shift_y[c]}, 2 * b->block.width,
                 2 * b->block.height);
}

/* A subpartition sees what its CU sees, and the subpartitions before it. */
static void start_subpartition(const Recon *rc, IntraBlock *b, const CodingUnit *cu, Rect area)
{
    const Rect whole = cu_area(cu);
    const Available outer = available_samples(rc, false, whole.x, whole.y);
    const int32_t dx = area.x - whole.x, dy = area.y - whole.y;

    b->block = strip_block(rc->strip, 0, area);
    b->ref_line = 0;
    b->shape_width = cu->log2_width;
    b->shape_height = cu->log2_height;
    b->luma = b->may_pdpc = true;
    b->may_smooth = false;

    const int32_t above = dy ? whole.width : max32(outer.above - dx, 0);
    const int32_t left = dx ? whole.height : max32(outer.left - dy, 0);
    gather_edges(b, (Available){above, left}, whole.width + area.width, whole.height + area.height);
}

/* 8.4.5.2.1 */
void predict_intra(Recon *rc, const CodingUnit *cu, int32_t c, Rect area)
{
    IntraBlock b;
    if (c == 0 && cu->isp)
        start_subpartition(rc, &b, cu, area);
    else
        start_block(rc, &b, c, area, c ? 0 : cu->intra.ref_line);

    b.coverage = rc->coded->coverage;
    b.mode = cu->intra.mode[c > 0];
    b.may_pdpc &= !cu->bdpcm[c > 0];

    if (cu->intra.mip[c > 0])
        predict_mip(rc, &b.block, edges_of(&b), &cu->intra);
    else
        predict_from_edges(rc->dsp, &b);
}

void predict_planar(Recon *rc, int32_t c, Rect area)
{
    IntraBlock b;
    start_block(rc, &b, c, area, 0);
    b.coverage = rc->coded->coverage;
    b.mode = INTRA_PLANAR;
    predict_from_edges(rc->dsp, &b);
}
