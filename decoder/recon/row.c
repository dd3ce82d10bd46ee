/* The order of reconstruction within a CTU row. */
#include "recon/recon.h"

static void mark_done(Recon *rc, TreeType tree, Rect area)
{
    const int32_t line = (area.y - rc->ctu_y) >> 2;
    const int32_t width = (area.x + area.width - rc->ctu_x) >> 2;

    if (tree != DUAL_TREE_CHROMA)
        memset(&rc->done_width[0][line], width, (size_t)area.height >> 2);
    if (tree != DUAL_TREE_LUMA)
        memset(&rc->done_width[1][line], width, (size_t)area.height >> 2);
}

/* How many of the widths from here on are at least `least`, which is 1..32. Eight are compared at once. */
static inline int32_t count_reaching(const uint8_t *widths, int32_t least)
{
    const uint64_t ones = UINT64_C(0x0101010101010101);
    for (int32_t count = 0;; count += 8) {
        uint64_t eight;
        memcpy(&eight, widths + count, sizeof eight);

        /* Adding 128 - least sets the top bit of each byte that reaches `least`. No byte carries into the next. */
        const uint64_t short_ones = ~(eight + (uint64_t)(128 - least) * ones) & (128 * ones);
        if (!short_ones)
            continue;

        /* Widths never rise, so the short ones come last. The product adds up all bytes in its top one. */
        const int32_t short_count = (int32_t)(((short_ones >> 7) * ones) >> 56);
        return count + 8 - short_count;
    }
}

/* 6.4.4. What is reconstructed of a CTU is always a staircase, so one width for each line describes it. */
Available available_samples(const Recon *rc, bool chroma, int32_t x, int32_t y)
{
    const Format *format = &rc->strip->format;
    const int32_t size = 1 << rc->sps->ctb_log2;
    const int32_t dx = x - rc->ctu_x, dy = y - rc->ctu_y;
    const uint8_t *done = rc->done_width[chroma];
    const uint8_t neighbours = rc->ctu->neighbours;
    Available available = {0, 0};

    if (dy > 0)
        available.above = 4 * done[dy / 4 - 1] - dx;
    else if (neighbours & HAS_ABOVE)
        available.above = min32((neighbours & HAS_ABOVE_RIGHT ? 2 * size : size) - dx, format->width - x);

    if (dx > 0)
        available.left = 4 * count_reaching(done + dy / 4, (dx + 3) / 4);
    else if (neighbours & HAS_LEFT)
        available.left = min32(size - dy, format->height - y);
    return available;
}

/* 8.4.5.1: subpartitions narrower than 4 are predicted together. */
static void reconstruct_subpartitions(Recon *rc, const CodingUnit *cu)
{
    for (int32_t i = 0; i < cu->tu_count; i++) {
        Rect area = tu_area(&cu->tus[i]);
        area.width = max32(area.width, 4);
        if (area.x % 4 == 0)
            predict_intra(rc, cu, 0, area);
        add_luma_residual(rc, cu, &cu->tus[i]);
    }
}

static void predict_intra_chroma(Recon *rc, const CodingUnit *cu, Rect area)
{
    if (cu->intra.mode[1] >= INTRA_LT_CCLM) {
        predict_cclm(rc, cu->intra.mode[1], area);
    } else {
        predict_intra(rc, cu, 1, area);
        predict_intra(rc, cu, 2, area);
    }
}

/* 8.4.1 */
static void reconstruct_intra(Recon *rc, const CodingUnit *cu)
{
    COVER(rc->coded->coverage, "8.4.1 8.4.5.1 8.4.5.2.1");
    const bool has_luma = cu->tree != DUAL_TREE_CHROMA && !cu->isp;
    const bool has_chroma = cu->tree != DUAL_TREE_LUMA && rc->strip->format.components > 1;

    if (cu->isp)
        reconstruct_subpartitions(rc, cu);

    /* With ISP only chroma is left to do, and the last unit has it. */
    for (int32_t i = cu->isp ? cu->tu_count - 1 : 0; i < cu->tu_count; i++) {
        const TransformUnit *tu = &cu->tus[i];
        const Rect area = chroma_area(cu, tu);

        if (has_luma)
            predict_intra(rc, cu, 0, area);
        if (has_luma && !cu->act)
            add_luma_residual(rc, cu, tu);

        if (has_chroma)
            predict_intra_chroma(rc, cu, area);
        if (cu->act)
            add_act_residuals(rc, cu, tu);
        else if (has_chroma)
            add_chroma_residuals(rc, cu, tu);

        mark_done(rc, (TreeType)cu->tree, area);
    }
}

/* 8.5.8 */
static void add_cu_residuals(Recon *rc, const CodingUnit *cu)
{
    for (int32_t i = 0; i < cu->tu_count; i++) {
        COVER(rc->coded->coverage, "8.5.8");
        if (cu->act) {
            add_act_residuals(rc, cu, &cu->tus[i]);
        } else {
            add_luma_residual(rc, cu, &cu->tus[i]);
            add_chroma_residuals(rc, cu, &cu->tus[i]);
        }
    }
}

/* An inter, IBC or palette CU. */
static void reconstruct_other(Recon *rc, const CodingUnit *cu)
{
    const Rect area = cu_area(cu);
    if (cu->mode == MODE_INTER) {
        predict_inter(rc, cu);
    } else if (cu->mode == MODE_IBC) {
        predict_ibc(rc, cu);
    } else {
        COVER(rc->coded->coverage, "8.4.5.3");
        Block blocks[3] = {0};
        for (int32_t c = 0; c < rc->strip->format.components; c++)
            blocks[c] = strip_under(rc->strip, c, area);
        reconstruct_palette(rc->dsp, cu->palette, blocks);
    }

    if (cu->coded)
        add_cu_residuals(rc, cu);

    mark_done(rc, (TreeType)cu->tree, area);
}

static void reconstruct_cus(Recon *rc)
{
    const int32_t region_mask = (1 << min32(rc->sps->ctb_log2, VPDU_LOG2)) - 1;
    memset(rc->done_width, 0, sizeof rc->done_width);
    for (int32_t c = 0; c < 2; c++)
        rc->motion_bounds[c] = component_rect(&rc->strip->format, c, rc->slice->motion_bounds);

    for (const CodingUnit *cu = rc->ctu->cus; cu; cu = cu->next) {
        const bool starts_region = ((cu->x | cu->y) & region_mask) == 0;
        if (cu->tree != DUAL_TREE_CHROMA && starts_region) {
            rc->region_cu = cu;
            rc->chroma_scale = 0;
        }

        if (UNLIKELY(rc->coded->coverage)) {
            cover_block(rc->coded, cu_area(cu), (TreeType)cu->tree);
            count_situations(rc, cu);
        }

        if (cu->mode == MODE_INTRA)
            reconstruct_intra(rc, cu);
        else
            reconstruct_other(rc, cu);
    }
    cover_no_block(rc->coded);
}

/* A lost CTU shows the same place in a reference picture, or grey. */
static void conceal_ctu(const Recon *rc, Rect area)
{
    const Frame *stand_in = rc->coded->stand_in;
    const Format *format = &rc->strip->format;

    for (int32_t c = 0; c < format->components; c++) {
        const Rect part = component_rect(format, c, area);
        const Block block = strip_block(rc->strip, c, part);
        if (stand_in)
            copy_block(&block, (Source){plane_at(&stand_in->planes[c], part.x, part.y), stand_in->planes[c].stride});
        else
            fill_block(&block, mid_grey(format->bit_depth));
    }
}

void recon_init(Recon *rc)
{
    memset(rc->coefficients, 0, sizeof rc->coefficients);

    for (int32_t i = 0; i < 2; i++) {
        POISON_GAP(rc->predictions[i][0].wide);
        POISON_GAP(rc->predictions[i][1].wide);
        POISON_GAPS(rc->windows[i]);
    }
    POISON_GAP(rc->coefficients);
    POISON_MEMORY(rc->middle + MAX_CODED, sizeof rc->middle - MAX_CODED * sizeof *rc->middle);
    POISON_GAPS(rc->residuals);
    POISON_GAP(rc->block);
    POISON_GAPS(rc->ibc_buffer);
}

void recon_start_row(Recon *rc, const CodedPicture *coded, const Dsp *dsp, const Strip *strip)
{
    const Format *format = &strip->format;
    rc->coded = coded;
    rc->sps = coded->layout->sps;
    rc->dsp = dsp;
    rc->strip = strip;
    rc->ctu_y = strip->top;
    rc->copies_blocks = coded->rows[strip->top >> rc->sps->ctb_log2].copies_blocks;

    /* An illegal block vector must not show what another row or picture left here. */
    if (rc->copies_blocks)
        for (int32_t c = 0; c < format->components; c++)
            memset(rc->ibc_buffer[c], 0,
                   BYTES(IBC_BUFFER_SAMPLES, uint16_t) >> (format->shift_x[c] + format->shift_y[c]));
}

void reconstruct_ctu(Recon *rc, int32_t column, LineBuffer unfiltered)
{
    const Layout *layout = rc->coded->layout;
    const int32_t row = rc->ctu_y >> layout->ctb_log2;
    const Rect area = layout_samples(layout, (Rect){column, row, 1, 1});
    const int32_t right = area.x + area.width;

    /* Intra prediction reads the line above up to one transform block beyond this CTU. */
    const int32_t ahead = min32(1 << layout->ctb_log2, MAX_TB);
    const int32_t taken = column ? area.x + ahead : 0;
    const int32_t wanted = min32(right + ahead, layout->format.width);
    if (row > 0 && taken < wanted)
        load_lines(rc->strip, unfiltered, taken, wanted);

    rc->ctu = ctu_at(rc->coded, column, row);
    rc->slice = rc->ctu->slice;
    rc->ctu_x = area.x;

    if (rc->ctu->cus)
        reconstruct_cus(rc);
    else
        conceal_ctu(rc, area);

    if (rc->copies_blocks)
        remember_for_ibc(rc, area);
    if (row < layout->height_ctus - 1)
        store_lines(rc->strip, area.height, unfiltered, area.x, right);
}
