/* Bi-prediction that the decoder refines by itself: DMVR (8.5.3) and BDOF (8.5.6.5). */
#include "recon/inter.h"

/* One sample and half of one, in the units of a vector. */
enum { MV_SAMPLE = 1 << MV_FRACTION_BITS, MV_HALF_SAMPLE = MV_SAMPLE / 2, MV_FRACTION_MASK = MV_SAMPLE - 1 };

/* 8.5.3.5.2: the lowest point of the parabola through three costs, in 1/16 sample. */
static int32_t parabola_minimum(int32_t before, int32_t centre, int32_t after)
{
    const int32_t curvature = before + after - 2 * centre;
    if (!curvature)
        return 0;

    if (before == centre)
        return -MV_HALF_SAMPLE;
    if (after == centre)
        return MV_HALF_SAMPLE;
    return MV_HALF_SAMPLE * (before - after) / curvature;
}

/* A part of a CU, located at the sent vectors: by luma and chroma, and by list. */
typedef struct Tile {
    const Motion *sent;
    Rect area;
    Interpolation from[2][2];
    StoredMotion references;
    bool dmvr;
    bool bdof;
} Tile;

/* 8.5.3.1: the change to the first list's vector, and the cost of the best match. */
static inline Mv search(const Recon *rc, const Tile *tile, const Block *block, Rect part, int32_t *best_cost)
{
    COVER_SITUATION(rc->coded->coverage, "DMVR", "8.5.3.1 8.5.1 8.5.3.2.2 8.5.3.3 8.5.3.2.1");
    const Mv *mv = tile->sent->mv;
    const Bilinear from[2] = {
        {source_at(tile->from[0][0].source, part.x, part.y), mv[0].x & MV_FRACTION_MASK, mv[0].y & MV_FRACTION_MASK},
        {source_at(tile->from[0][1].source, part.x, part.y), mv[1].x & MV_FRACTION_MASK, mv[1].y & MV_FRACTION_MASK},
    };

    int32_t costs[DMVR_COSTS];
    const int32_t best = rc->dsp->dmvr_search(costs, block, from);
    const int32_t least = costs[best];
    *best_cost = least;
    if (best == DMVR_CENTRE && least < block->width * block->height)
        return (Mv){0, 0};

    COVER(rc->coded->coverage, "8.5.3.4");
    const int32_t x = best % DMVR_SIDE - DMVR_RANGE;
    const int32_t y = best / DMVR_SIDE - DMVR_RANGE;
    if (abs32(x) == DMVR_RANGE || abs32(y) == DMVR_RANGE)
        return (Mv){MV_SAMPLE * x, MV_SAMPLE * y};

    COVER(rc->coded->coverage, "8.5.3.5.1 8.5.3.5.2");
    return (Mv){MV_SAMPLE * x + parabola_minimum(costs[best - 1], least, costs[best + 1]),
                MV_SAMPLE * y + parabola_minimum(costs[best - DMVR_SIDE], least, costs[best + DMVR_SIDE])};
}

/* A refined vector reads no sample that the sent one would not have: beyond those, the edge repeats. `part` is in
 * samples of the component, from the tile's corner. */
ALWAYS_INLINE Interpolation follow(const Format *format, const Tile *tile, bool chroma, int32_t list, Rect part, Mv mv)
{
    const Interpolation *whole = &tile->from[chroma][list];
    const Displacement sent = displacement(format, chroma, tile->sent->mv[list]);
    const Displacement d = displacement(format, chroma, mv);
    const ptrdiff_t offset = part.y * whole->source.stride + part.x;

    return (Interpolation){
        .source = {whole->source.samples + offset, whole->source.stride},
        .cr = chroma ? whole->cr + offset : NULL,
        .filter_x = filter_for(chroma, tile->sent->half_sample, d.phase_x),
        .filter_y = filter_for(chroma, tile->sent->half_sample, d.phase_y),
        .move_x = d.x - sent.x,
        .move_y = d.y - sent.y,
    };
}

/* 8.5.6.3.3: the top bit of a vector's fraction says whether the next whole sample is nearer. */
static inline Source nearest_samples(const Interpolation *from, Mv mv)
{
    const int32_t next_x = (mv.x >> (MV_FRACTION_BITS - 1)) & 1;
    const int32_t next_y = (mv.y >> (MV_FRACTION_BITS - 1)) & 1;
    return source_at(from->source, from->move_x + next_x, from->move_y + next_y);
}

static inline void predict_subblock(Recon *rc, const Tile *tile, Rect part)
{
    const Format *format = &rc->strip->format;
    const Rect area = {tile->area.x + part.x, tile->area.y + part.y, part.width, part.height};
    const Block luma = strip_block(rc->strip, 0, area);

    Mv mv[2] = {tile->sent->mv[0], tile->sent->mv[1]};
    bool bdof = tile->bdof;
    if (tile->dmvr) {
        int32_t cost;
        const Mv change = search(rc, tile, &luma, part, &cost);
        mv[0] = clip_mv(add_mv(mv[0], change));
        mv[1] = clip_mv(subtract_mv(mv[1], change));

        /* 8.5.6.1: a good match needs no optical flow. */
        bdof &= cost >= 2 * area.width * area.height;
    }

    const Interpolation from[2] = {follow(format, tile, false, 0, part, mv[0]),
                                   follow(format, tile, false, 1, part, mv[1])};
    if (UNLIKELY(rc->coded->coverage) && (from[0].move_x || from[0].move_y))
        coverage_count_situation(rc->coded->coverage, "a vector that DMVR moves", "8.5.3.1 8.5.6.3.2 8.5.6.3.4");
    if (bdof) {
        COVER_SITUATION(rc->coded->coverage, "BDOF", "8.5.6.5 8.5.6.1 8.5.6.3.3");
        rc->dsp->predict_bdof(&luma, from,
                              (Source[2]){nearest_samples(&from[0], mv[0]), nearest_samples(&from[1], mv[1])});
    } else {
        rc->dsp->predict_bi[0](&luma, from);
    }

    if (tile->dmvr && format->components > 1) {
        const Rect chroma_part = component_rect(format, 1, part);
        const Rect chroma = component_rect(format, 1, area);
        rc->dsp->predict_bi[1]((Block[2]){strip_block(rc->strip, 1, chroma), strip_block(rc->strip, 2, chroma)},
                               (Interpolation[2]){follow(format, tile, true, 0, chroma_part, mv[0]),
                                                  follow(format, tile, true, 1, chroma_part, mv[1])});
    }

    if (tile->dmvr && rc->coded->frame->motion)
        keep_motion(rc->coded->frame, area, with_vectors(tile->references, mv));
}

static void predict_tile(Recon *rc, Tile *tile)
{
    const Format *format = &rc->strip->format;
    const Motion *m = tile->sent;

    for (int32_t list = 0; list < 2; list++) {
        const Reference *ref = reference_of(rc, m, list);
        tile->from[0][list] = locate(rc, &(Fetch){0, list, ref, tile->area, m->mv[list], false}, false);
        if (tile->dmvr && format->components > 1)
            tile->from[1][list] =
                locate(rc, &(Fetch){1, list, ref, component_rect(format, 1, tile->area), m->mv[list], false}, true);
    }

    Rect part = {0, 0, min32(tile->area.width, BDOF_MAX), min32(tile->area.height, BDOF_MAX)};
    for (part.y = 0; part.y < tile->area.height; part.y += BDOF_MAX)
        for (part.x = 0; part.x < tile->area.width; part.x += BDOF_MAX)
            predict_subblock(rc, tile, part);
}

/* 8.5.1 and 8.5.6.1: both tools need two plain predictions from either side, at equal distances. */
static bool is_balanced(const Recon *rc, const CodingUnit *cu)
{
    enum { MIN_SIDE_LOG2 = 3, MIN_AREA_LOG2 = 7 };
    const Motion *m = &cu->own_motion;
    if (!is_bi(m) || cu->ciip)
        return false;
    if (min32(cu->log2_width, cu->log2_height) < MIN_SIDE_LOG2 || cu->log2_width + cu->log2_height < MIN_AREA_LOG2)
        return false;

    const Reference *a = reference_of(rc, m, 0);
    const Reference *b = reference_of(rc, m, 1);
    return a->distance == -b->distance && !a->long_term && !b->long_term && !a->resampled && !b->resampled &&
           has_plain_weights(rc, m);
}

bool predict_refined(Recon *rc, const CodingUnit *cu)
{
    const bool dmvr = cu->refinable && !rc->coded->ph.ph_dmvr_disabled_flag;
    const bool bdof = !cu->symmetric && !rc->coded->ph.ph_bdof_disabled_flag;
    if (!(dmvr || bdof) || !is_balanced(rc, cu))
        return false;

    const Rect area = cu_area(cu);
    Tile tile;
    tile.sent = &cu->own_motion;
    tile.references = store_references(rc->slice, tile.sent);
    tile.dmvr = dmvr;
    tile.bdof = bdof;
    for (tile.area = first_tile(area); is_tile_of(tile.area, area); next_tile(&tile.area, area))
        predict_tile(rc, &tile);

    /* BDOF alone leaves chroma as it is. */
    if (!dmvr)
        predict_translation(rc, &cu->own_motion, area, 1);
    return true;
}
