/* What the files of inter prediction (8.5.6) share. */
#pragma once

#include "recon/recon.h"

/* One list's prediction of one component. */
typedef struct Fetch {
    int32_t c, list;
    const Reference *ref;
    Rect area; /* In samples of the component; at most PRED_MAX on a side. */
    Mv mv;
    bool half_sample;
} Fetch;

/* A vector in whole samples of a component, and in 1/16 luma or 1/32 chroma sample beyond those. */
typedef struct Displacement {
    int32_t x, y, phase_x, phase_y;
} Displacement;

static inline Displacement displacement(const Format *format, int32_t c, Mv mv)
{
    const int32_t bits_x = 4 + format->shift_x[c], bits_y = 4 + format->shift_y[c], phase_bits = c ? 5 : 4;
    return (Displacement){mv.x >> bits_x, mv.y >> bits_y, (mv.x & ((1 << bits_x) - 1)) << (phase_bits - bits_x),
                          (mv.y & ((1 << bits_y) - 1)) << (phase_bits - bits_y)};
}

static inline const int8_t *filter_for(const Fetch *f, int32_t phase)
{
    if (!phase)
        return NULL;
    return f->c ? CHROMA_FILTERS[0][phase] : f->half_sample && phase == 8 ? HALF_SAMPLE_FILTER : LUMA_FILTERS[0][phase];
}

static inline const Reference *reference_of(const Recon *rc, const Motion *m, int32_t list)
{
    return &rc->slice->refs[list][m->ref_idx[list]];
}

/* Sample (x, y) of a list's prediction buffer. */
static inline void *prediction_at(Recon *rc, int32_t list, int32_t x, int32_t y)
{
    return (uint8_t *)&rc->predictions[list] + (ptrdiff_t)(PRED_ORIGIN + y * PRED_STRIDE + x) * rc->dsp->pred_bytes;
}

/* Builds `window` in `buffer`, of WINDOW_STRIDE, with its coordinates wrapped and clamped as 8.5.6.3.2 has it. */
Source build_window(const Recon *rc, const Fetch *f, Rect bounds, Rect window, uint16_t *buffer);

/* The reference samples of `window`, by its top left: in place if it lies inside the picture, else built in `buffer`.
 */
static inline Source fetch_window(const Recon *rc, const Fetch *f, Rect window, uint16_t *buffer)
{
    const Plane *plane = &f->ref->frame->planes[f->c];
    const Rect bounds = rc->motion_bounds[f->c > 0];
    if (window.x < bounds.x || window.y < bounds.y || window.x + window.width > bounds.x + bounds.width ||
        window.y + window.height > bounds.y + bounds.height)
        return build_window(rc, f, bounds, window, buffer);
    return (Source){plane_at(plane, window.x, window.y), plane->stride};
}

/* The block at displacement `d`, with all the margin that its filters can need. */
static inline Source fetch_with_margin(Recon *rc, const Fetch *f, Displacement d)
{
    const int32_t before = f->c ? 1 : 3, extra = 2 * before + 1;
    const Rect window = {f->area.x + d.x - before, f->area.y + d.y - before, f->area.width + extra,
                         f->area.height + extra};
    return source_at(fetch_window(rc, f, window, rc->windows[f->list]), before, before);
}

static inline Interpolation locate(Recon *rc, const Fetch *f)
{
    const Displacement d = displacement(&rc->strip->format, f->c, f->mv);
    return (Interpolation){fetch_with_margin(rc, f, d), filter_for(f, d.phase_x), filter_for(f, d.phase_y)};
}

/* From a reference of another size. Positions are scaled from (origin_x, origin_y), where the block that the area is a
 * part of starts. */
void predict_resampled(Recon *rc, const Fetch *f, int32_t origin_x, int32_t origin_y, bool affine, void *pred);
/* Combines the lists' prediction buffers into `block`. */
void put_predictions(Recon *rc, const Motion *m, int32_t c, const Block *block);
bool has_plain_weights(const Recon *rc, const Motion *m);
/* Luma and chroma of a part of a CU. */
void predict_translation(Recon *rc, const Motion *m, Rect area, int32_t first_component);
void predict_affine(Recon *rc, const CodingUnit *cu);
/* With DMVR or BDOF, if either applies to the CU. */
bool predict_refined(Recon *rc, const CodingUnit *cu);
