/* 8.8.1: the order of the in-loop filters. */
#include "filter/filter.h"

bool may_filter_across(const Scene *scene, CtuPosition at, int32_t dx, int32_t dy)
{
    const Layout *layout = scene->layout;
    const int32_t column = at.column + dx, row = at.row + dy;
    if (column < 0 || row < 0 || column >= layout->width_ctus || row >= layout->height_ctus)
        return false;
    if (!layout->pps->pps_loop_filter_across_tiles_enabled_flag &&
        (layout->tile_of[0][column] != layout->tile_of[0][at.column] ||
         layout->tile_of[1][row] != layout->tile_of[1][at.row]))
        return false;
    const Slice *own = ctu_at(scene, at.column, at.row)->slice, *other = ctu_at(scene, column, row)->slice;
    if (own == other)
        return true;
    return own && other && layout->pps->pps_loop_filter_across_slices_enabled_flag &&
           (own->header.subpicture == other->header.subpicture ||
            layout->subpictures[own->header.subpicture].sps_loop_filter_across_subpic_enabled_flag);
}

/* 8.8.2.1 */
static void unmap_luma(const Filter *f, int32_t column)
{
    const Ctu *ctu = ctu_at(f->scene, column, f->row);
    if (ctu->cus && ctu->slice->header.sh_lmcs_used_flag) {
        const Block block = strip_block(f->strip, 0, layout_samples(f->layout, (Rect){column, f->row, 1, 1}));
        COVER(f->scene->coverage, "8.8.2.1 8.8.2.2 8.8.2.3");
        f->dsp->map_luma(&block, &f->scene->lmcs_inverse);
    }
}

/* Repeats the picture's edges into the strip's margins, which is the padding that ALF wants there. */
static void pad_picture_edges(const Filter *f, int32_t c)
{
    const Block row = strip_under(f->strip, c, layout_samples(f->layout, (Rect){0, f->row, f->layout->width_ctus, 1}));
    for (int32_t y = f->row ? -STRIP_ABOVE : 0; y < row.height; y++) {
        uint16_t *line = block_line(&row, y);
        for (int32_t i = 0; i < ALF_BORDER; i++) {
            line[-1 - i] = line[0];
            line[row.width + i] = line[row.width - 1];
        }
    }
    const Block above = part_of(&row, (Rect){-ALF_BORDER, -ALF_BORDER, row.width + 2 * ALF_BORDER, ALF_BORDER});
    const Block below = part_of(&row, (Rect){-ALF_BORDER, row.height, above.width, ALF_BORDER});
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
}

void filter_row(Filter *f, const Scene *scene, const Dsp *dsp, const Strip *strip, Strip *carry, int32_t row)
{
    const Layout *layout = scene->layout;
    f->scene = scene;
    f->layout = layout;
    f->dsp = dsp;
    f->strip = strip;
    f->row = row;
    COVER(f->scene->coverage, "8.8.1");
    if (row > 0)
        copy_strip_lines(strip, carry, strip->top, STRIP_ABOVE);
    /* A CTU's horizontal edges wait for the vertical edge on its right. */
    for (int32_t column = 0; column <= layout->width_ctus; column++) {
        if (column < layout->width_ctus) {
            unmap_luma(f, column);
            deblock_ctu(f, column, false);
        }
        if (column > 0)
            deblock_ctu(f, column - 1, true);
    }
    if (row < layout->height_ctus - 1) {
        carry->top = (row + 1) << layout->ctb_log2;
        copy_strip_lines(carry, strip, carry->top, STRIP_ABOVE);
    }
    for (int32_t c = 0; c < layout->format.components; c++) {
        if (layout->sps->sps_sao_enabled_flag)
            apply_sao(f, c);
        if (layout->sps->sps_alf_enabled_flag)
            pad_picture_edges(f, c);
    }
    for (int32_t column = 0; column < layout->width_ctus; column++)
        apply_alf(f, column);
}
