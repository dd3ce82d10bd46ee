/* 8.8.1: the order of the in-loop filters. */
#include "filter/filter.h"

/* Pictures with this many luma samples are written past the cache. */
enum { STREAMED_SAMPLES = 1 << 20 };

/* How many CTUs each filter runs behind reconstruction. Each waits until the one before it is done with the CTU on the
 * right. ALF is last, at FILTER_LAG. */
enum { VERTICAL_EDGE_LAG = 1, HORIZONTAL_EDGE_LAG = 2, SAO_LAG = 3 };

bool may_filter_across(const CodedPicture *coded, CtuPosition at, int32_t dx, int32_t dy)
{
    const Layout *layout = coded->layout;
    const int32_t column = at.column + dx, row = at.row + dy;
    if (column < 0 || row < 0 || column >= layout->width_ctus || row >= layout->height_ctus)
        return false;

    if (!layout->pps->pps_loop_filter_across_tiles_enabled_flag &&
        (layout->tile_of[0][column] != layout->tile_of[0][at.column] ||
         layout->tile_of[1][row] != layout->tile_of[1][at.row]))
        return false;

    const Slice *own = ctu_at(coded, at.column, at.row)->slice;
    const Slice *other = ctu_at(coded, column, row)->slice;
    if (own == other)
        return true;

    if (!own || !other || !layout->pps->pps_loop_filter_across_slices_enabled_flag)
        return false;
    return own->header.subpicture == other->header.subpicture ||
           layout->subpictures[own->header.subpicture].sps_loop_filter_across_subpic_enabled_flag;
}

/* 8.8.2.1 */
static void unmap_luma(const Filter *f, int32_t column)
{
    const Ctu *ctu = ctu_at(f->coded, column, f->row);
    if (ctu->cus && ctu->slice->header.sh_lmcs_used_flag) {
        const Block block = strip_block(f->strip, 0, layout_samples(f->layout, (Rect){column, f->row, 1, 1}));
        COVER(f->coded->coverage, "8.8.2.1 8.8.2.2 8.8.2.3");
        f->dsp->map_luma(&block, &f->coded->lmcs_inverse);
    }
}

/* Repeats sample `edge` of each line into the ALF_BORDER samples from `start` on. */
static inline void pad_sideways(const Filter *f, const Block *ctu, int32_t edge, int32_t start)
{
    for (int32_t y = f->row ? -STRIP_ABOVE : 0; y < ctu->height; y++) {
        uint16_t *line = block_line(ctu, y);
        for (int32_t i = 0; i < ALF_BORDER; i++)
            line[start + i] = line[edge];
    }
}

/* Repeats the picture's edges into the strip's margins, which is the padding that ALF wants there. */
static void pad_picture_edges(const Filter *f, int32_t c, int32_t column)
{
    const bool first = column == 0;
    const bool last = column == f->layout->width_ctus - 1;
    const Block ctu = strip_under(f->strip, c, layout_samples(f->layout, (Rect){column, f->row, 1, 1}));

    if (first)
        pad_sideways(f, &ctu, 0, -ALF_BORDER);
    if (last)
        pad_sideways(f, &ctu, ctu.width - 1, ctu.width);

    const int32_t left = first ? -ALF_BORDER : 0;
    const int32_t width = ctu.width + (last ? ALF_BORDER : 0) - left;
    const Block above = part_of(&ctu, (Rect){left, -ALF_BORDER, width, ALF_BORDER});
    const Block below = part_of(&ctu, (Rect){left, ctu.height, width, ALF_BORDER});

    /* A source with a stride of 0 repeats one line. */
    if (f->row == 0)
        copy_block(&above, (Source){block_line(&above, ALF_BORDER), 0});
    if (f->row == f->layout->height_ctus - 1)
        copy_block(&below, (Source){block_line(&below, -1), 0});
}

void filter_init(Filter *f)
{
    memset(f->segment_counts, 0, sizeof f->segment_counts);
    for (int32_t i = 0; i < COUNT_OF(f->alf_sets); i++)
        f->alf_sets[i].bit_depth = 0;

    POISON_GAPS(f->segments);
    POISON_GAP(f->aside);
    POISON_GAPS(f->before_sao);
    POISON_GAPS(f->padded);
}

void filter_start_row(Filter *f, const CodedPicture *coded, const Dsp *dsp, const Strip *strip)
{
    f->coded = coded;
    f->layout = coded->layout;
    f->dsp = dsp;
    f->strip = strip;
    f->row = strip->top >> coded->layout->ctb_log2;
    f->streamed = strip->format.width * strip->format.height >= STREAMED_SAMPLES;
    memset(f->sao_changed, 0, sizeof f->sao_changed);
    COVER(coded->coverage, "8.8.1");
}

static void deblock_horizontal_edges(Filter *f, int32_t column, LineBuffer deblocked)
{
    const Rect area = layout_samples(f->layout, (Rect){column, f->row, 1, 1});
    if (f->row > 0)
        load_lines(f->strip, deblocked, area.x, area.x + area.width);

    deblock_ctu(f, column, true);
    if (f->row < f->layout->height_ctus - 1)
        store_lines(f->strip, area.height, deblocked, area.x, area.x + area.width);
}

static bool is_column(const Filter *f, int32_t column)
{
    return column >= 0 && column < f->layout->width_ctus;
}

/* Applies SAO to one component of a CTU, and leaves it padded for ALF. */
static void prepare_for_alf(Filter *f, int32_t c, int32_t column)
{
    const Sps *sps = f->layout->sps;

    if (sps->sps_sao_enabled_flag) {
        /* SAO reads past the picture's edges, and then drops what came of it. That must not be stale memory. */
        if (column == 0)
            pad_picture_edges(f, c, 0);
        if (is_column(f, column + 1))
            pad_picture_edges(f, c, column + 1);
        apply_sao(f, c, column);
    }

    if (sps->sps_alf_enabled_flag)
        pad_picture_edges(f, c, column);
}

void filter_behind(Filter *f, int32_t column, LineBuffer deblocked)
{
    if (is_column(f, column - VERTICAL_EDGE_LAG)) {
        prefetch_cu_map(f->coded, column - VERTICAL_EDGE_LAG, f->row);
        unmap_luma(f, column - VERTICAL_EDGE_LAG);
        deblock_ctu(f, column - VERTICAL_EDGE_LAG, false);
    }

    if (is_column(f, column - HORIZONTAL_EDGE_LAG))
        deblock_horizontal_edges(f, column - HORIZONTAL_EDGE_LAG, deblocked);

    if (is_column(f, column - SAO_LAG))
        for (int32_t c = 0; c < f->layout->format.components; c++)
            prepare_for_alf(f, c, column - SAO_LAG);

    if (is_column(f, column - FILTER_LAG))
        apply_alf(f, column - FILTER_LAG);
}
