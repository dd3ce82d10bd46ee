/* Bi-prediction that the decoder refines by itself: DMVR (8.5.3) and BDOF (8.5.6.5). */
#include "recon/inter.h"

enum { CENTRE = DMVR_SIDE * DMVR_SIDE / 2 };

/* 8.5.3.5.2: the lowest point of the parabola through three costs, in 1/16 sample. */
static int32_t parabola_minimum(int32_t before, int32_t centre, int32_t after)
{
    const int32_t curvature = before + after - 2 * centre;
    if (!curvature)
        return 0;
    return before == centre ? -8 : after == centre ? 8 : 8 * (before - after) / curvature;
}

/* 8.5.3.1: the change to the first list's vector, and the cost of the best match. */
static Mv search(const Recon *rc, const Block *block, const Source sources[2], const Motion *m, int32_t *best_cost)
{
    COVER(rc->scene->coverage, "8.5.3.1 8.5.3.2.1 8.5.3.2.2 8.5.3.3");
    _Alignas(32) int16_t samples[2][(BDOF_MAX + DMVR_SIDE) * DMVR_STRIDE];
    int32_t costs[DMVR_SIDE * DMVR_SIDE];
    for (int32_t list = 0; list < 2; list++)
        rc->dsp->dmvr_interpolate(samples[list], block, sources[list], m->mv[list].x & 15, m->mv[list].y & 15);
    rc->dsp->dmvr_costs(costs, samples[0], samples[1], block->width, block->height);
    int32_t least = costs[CENTRE] -= costs[CENTRE] >> 2, best = CENTRE;
    *best_cost = least;
    if (least < block->width * block->height)
        return (Mv){0, 0};
    /* 8.5.3.4 */
    for (int32_t i = 0; i < DMVR_SIDE * DMVR_SIDE; i++) {
        best = costs[i] < least ? i : best;
        least = min32(least, costs[i]);
    }
    *best_cost = least;
    COVER(rc->scene->coverage, "8.5.3.4");
    const int32_t x = best % DMVR_SIDE - DMVR_RANGE, y = best / DMVR_SIDE - DMVR_RANGE;
    if (abs32(x) == DMVR_RANGE || abs32(y) == DMVR_RANGE)
        return (Mv){16 * x, 16 * y};
    COVER(rc->scene->coverage, "8.5.3.5.1 8.5.3.5.2");
    return (Mv){16 * x + parabola_minimum(costs[best - 1], least, costs[best + 1]),
                16 * y + parabola_minimum(costs[best - DMVR_SIDE], least, costs[best + DMVR_SIDE])};
}

/* A refined vector reads no sample that the sent one would not have: beyond those, the edge repeats. */
static Source follow_refinement(Recon *rc, const Fetch *f, Source sent, int32_t dx, int32_t dy)
{
    if (!dx && !dy)
        return sent;
    const int32_t before = f->c ? 1 : 3, extra = 2 * before + 1;
    const Block window = {rc->shifted[f->list], DMVR_STRIDE, f->area.width + extra, f->area.height + extra, 0};
    rc->dsp->copy_shifted(&window, source_at(sent, -before, -before), dx, dy);
    return source_at(source_of(&window), before, before);
}

typedef struct Subblock {
    const Motion *sent;
    Motion refined;
    Rect area;
    Source luma[2]; /* At the sent vectors. */
    bool bdof;
} Subblock;

static void predict_component(Recon *rc, const Subblock *s, int32_t c)
{
    const Format *format = &rc->strip->format;
    const Rect area = component_rect(format, c, s->area);
    const Block block = strip_block(rc->strip, c, area);
    void *const preds[2] = {prediction_at(rc, 0, 0, 0), prediction_at(rc, 1, 0, 0)};
    const bool bdof = s->bdof && c == 0;
    Source nearest[2];
    for (int32_t list = 0; list < 2; list++) {
        const Fetch f = {c, list, reference_of(rc, s->sent, list), area, s->sent->mv[list], s->sent->half_sample};
        const Displacement sent = displacement(format, c, f.mv), d = displacement(format, c, s->refined.mv[list]);
        const Source source =
            follow_refinement(rc, &f, c ? fetch_with_margin(rc, &f, sent) : s->luma[list], d.x - sent.x, d.y - sent.y);
        const Interpolation from = {source, filter_for(&f, d.phase_x), filter_for(&f, d.phase_y)};
        nearest[list] = source_at(source, d.phase_x >> 3, d.phase_y >> 3);
        if (list == 0 || bdof)
            rc->dsp->predict[c > 0](preds[list], &block, &from);
        else
            rc->dsp->predict_bi[c > 0](&block, &from, preds[0]);
    }
    if (bdof)
        COVER(rc->scene->coverage, "8.5.6.3.3 8.5.6.5");
    if (bdof)
        rc->dsp->put_bdof(&block, preds, nearest);
}

static void predict_subblock(Recon *rc, const Motion *m, Rect area, bool dmvr, bool bdof)
{
    const Format *format = &rc->strip->format;
    Subblock s = {.sent = m, .refined = *m, .area = area, .bdof = bdof};
    for (int32_t list = 0; list < 2; list++)
        s.luma[list] = fetch_with_margin(rc, &(Fetch){.list = list, .ref = reference_of(rc, m, list), .area = area},
                                         displacement(format, 0, m->mv[list]));
    if (dmvr) {
        const Block block = strip_block(rc->strip, 0, area);
        int32_t cost;
        const Mv change = search(rc, &block, s.luma, m, &cost);
        s.refined.mv[0] = clip_mv(add_mv(m->mv[0], change));
        s.refined.mv[1] = clip_mv(subtract_mv(m->mv[1], change));
        s.bdof &= cost >= 2 * area.width * area.height;
    }
    for (int32_t c = 0; c < (dmvr ? format->components : 1); c++)
        predict_component(rc, &s, c);
    keep_motion(rc, area, store_motion(rc->slice, &s.refined));
}

/* 8.5.1 and 8.5.6.1: both tools need two plain predictions from either side, at equal distances. */
static bool is_balanced(const Recon *rc, const CodingUnit *cu)
{
    const Motion *m = &cu->own_motion;
    if (!is_bi(m) || cu->ciip || min32(cu->log2_width, cu->log2_height) < 3 || cu->log2_width + cu->log2_height < 7)
        return false;
    const Reference *a = reference_of(rc, m, 0), *b = reference_of(rc, m, 1);
    return a->distance == -b->distance && !a->long_term && !b->long_term && !a->resampled && !b->resampled &&
           has_plain_weights(rc, m);
}

bool predict_refined(Recon *rc, const CodingUnit *cu)
{
    const bool dmvr = cu->refinable && !rc->scene->ph.ph_dmvr_disabled_flag,
               bdof = !cu->symmetric && !rc->scene->ph.ph_bdof_disabled_flag;
    if (!(dmvr || bdof) || !is_balanced(rc, cu))
        return false;
    const Rect area = cu_area(cu);
    for (int32_t y = 0; y < area.height; y += BDOF_MAX)
        for (int32_t x = 0; x < area.width; x += BDOF_MAX)
            predict_subblock(rc, &cu->own_motion,
                             (Rect){area.x + x, area.y + y, min32(area.width, BDOF_MAX), min32(area.height, BDOF_MAX)},
                             dmvr, bdof);
    if (!dmvr)
        predict_translation(rc, &cu->own_motion, area, 1);
    return true;
}
