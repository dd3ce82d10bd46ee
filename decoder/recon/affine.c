/* The prediction of affine CUs, in subblocks of 4 x 4 samples (8.5.5.9, 8.5.6.3, 8.5.6.4). */
#include "recon/inter.h"

static int16_t flow_offset(int32_t value)
{
    return (int16_t)clip3(-31, 31, round_to_zero(value, AFFINE_BITS));
}

/* cbProfFlag and diffMv. Returns NULL without PROF. */
static const FlowOffsets *derive_flow(const Recon *rc, const CodingUnit *cu, int32_t list, FlowOffsets *flow)
{
    const AffineModel m = affine_model(cu->affine->cp[list], cu->affine->points, cu->log2_width, cu->log2_height);
    if (rc->scene->ph.ph_prof_disabled_flag || !(m.per_x.x | m.per_x.y | m.per_y.x | m.per_y.y) ||
        affine_falls_back(&m, is_bi(cu->motion)))
        return NULL;
    COVER(rc->scene->coverage, "8.5.6.3.3 8.5.6.4");
    for (int32_t i = 0; i < 16; i++) {
        const int32_t x = 2 * (i % 4) - 3, y = 2 * (i / 4) - 3;
        flow->x[i] = flow_offset(x * m.per_x.x + y * m.per_y.x);
        flow->y[i] = flow_offset(x * m.per_x.y + y * m.per_y.y);
    }
    return flow;
}

/* The vector of the subblock at (x, y) of component c: the mean of the first and last luma subblocks under it. */
static inline Mv subblock_mv(const Format *format, const CodingUnit *cu, const Fetch *f, int32_t x, int32_t y)
{
    const int32_t shift_x = format->shift_x[f->c], shift_y = format->shift_y[f->c];
    const Motion *first = motion_at(cu, x << shift_x, y << shift_y),
                 *last = first + (shift_y << cu->log2_width >> 2) + shift_x;
    return shift_x ? shift_mv_down(add_mv(first->mv[f->list], last->mv[f->list]), 1) : first->mv[f->list];
}

/* One line of subblocks. */
ALWAYS_INLINE void predict_line(Recon *rc, const CodingUnit *cu, const Fetch *tile, int32_t y, const FlowOffsets *flow,
                                bool chroma)
{
    enum { SPACING = WINDOW_STRIDE / (PRED_MAX / 4) };
    const Format *format = &rc->strip->format;
    const int32_t count = tile->area.width / 4, before = chroma ? 1 : 2, side = 2 * before + 5, top = tile->area.y + y;
    const Motion *cells = chroma ? NULL : motion_at(cu, tile->area.x, top);
    AffineSubblock subblocks[PRED_MAX / 4];
    for (int32_t i = 0, x = tile->area.x; i < count; i++, x += 4) {
        const Mv mv = chroma ? subblock_mv(format, cu, tile, x, top) : cells[i].mv[tile->list];
        const Displacement d =
            chroma ? displacement(format, 1, mv) : (Displacement){mv.x >> 4, mv.y >> 4, mv.x & 15, mv.y & 15};
        const Rect window = {x + d.x - before, top + d.y - before, side, side};
        subblocks[i] = (AffineSubblock){
            source_at(fetch_window(rc, tile, window, rc->windows[0] + (ptrdiff_t)i * SPACING), before, before),
            d.phase_x, d.phase_y};
    }
    if (chroma)
        rc->dsp->predict_affine_chroma(prediction_at(rc, tile->list, 0, y), subblocks, count, format->bit_depth);
    else
        rc->dsp->predict_affine(prediction_at(rc, tile->list, 0, y), subblocks, count, flow, format->bit_depth);
}

static void predict_resampled_line(Recon *rc, const CodingUnit *cu, const Fetch *tile, int32_t y)
{
    Fetch f = *tile;
    for (int32_t x = 0; x < tile->area.width; x += 4) {
        f.area = (Rect){tile->area.x + x, tile->area.y + y, 4, 4};
        f.mv = subblock_mv(&rc->strip->format, cu, tile, f.area.x, f.area.y);
        predict_resampled(rc, &f, f.area.x, f.area.y, true, prediction_at(rc, f.list, x, y));
    }
}

static void predict_tile(Recon *rc, const CodingUnit *cu, int32_t c, Rect area, const FlowOffsets *const flows[2])
{
    for (int32_t list = 0; list < 2; list++) {
        if (cu->motion->ref_idx[list] < 0)
            continue;
        const Fetch tile = {.c = c, .list = list, .ref = reference_of(rc, cu->motion, list), .area = area};
        for (int32_t y = 0; y < area.height; y += 4) {
            if (tile.ref->resampled)
                predict_resampled_line(rc, cu, &tile, y);
            else if (c)
                predict_line(rc, cu, &tile, y, NULL, true);
            else
                predict_line(rc, cu, &tile, y, flows[list], false);
        }
    }
    const Block block = strip_block(rc->strip, c, area);
    put_predictions(rc, cu->motion, c, &block);
}

void predict_affine(Recon *rc, const CodingUnit *cu)
{
    const Format *format = &rc->strip->format;
    FlowOffsets offsets[2];
    const FlowOffsets *flows[2];
    for (int32_t list = 0; list < 2; list++)
        flows[list] = cu->motion->ref_idx[list] >= 0 ? derive_flow(rc, cu, list, &offsets[list]) : NULL;
    for (int32_t c = 0; c < format->components; c++) {
        const Rect whole = component_rect(format, c, cu_area(cu));
        for (int32_t y = 0; y < whole.height; y += PRED_MAX)
            for (int32_t x = 0; x < whole.width; x += PRED_MAX)
                predict_tile(
                    rc, cu, c,
                    (Rect){whole.x + x, whole.y + y, min32(PRED_MAX, whole.width), min32(PRED_MAX, whole.height)},
                    flows);
    }
}
