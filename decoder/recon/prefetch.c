/* Asks for the reference samples of a CTU before they are needed. Left to the kernels, each line of each block would
 * wait for memory in turn. */
#include "recon/inter.h"

enum { SAMPLES_IN_CACHE_LINE = 32, LEAST_AREA_LOG2 = 7 };

ALWAYS_INLINE void prefetch_area(const Plane *plane, Rect area)
{
    const int32_t left = clip3(0, plane->width - 1, area.x) & -SAMPLES_IN_CACHE_LINE,
                  right = clip3(0, plane->width - 1, area.x + area.width - 1);
    const int32_t top = clip3(0, plane->height - 1, area.y), bottom = clip3(0, plane->height - 1, area.y + area.height - 1);
    const uint16_t *line = plane_at(plane, 0, top);
    for (int32_t y = top; y <= bottom; y++, line += plane->stride)
        for (int32_t x = left; x <= right; x += SAMPLES_IN_CACHE_LINE)
            prefetch(line + x);
}

static void prefetch_block(const Frame *frame, Rect luma, Mv mv)
{
    const Rect moved = {luma.x + (mv.x >> 4), luma.y + (mv.y >> 4), luma.width, luma.height};
    const Rect chroma = component_rect(&frame->format, 1, moved);
    prefetch_area(&frame->planes[0], (Rect){moved.x - 3, moved.y - 3, moved.width + 7, moved.height + 7});
    for (int32_t c = 1; c < frame->format.components; c++)
        prefetch_area(&frame->planes[c], (Rect){chroma.x - 1, chroma.y - 1, chroma.width + 3, chroma.height + 3});
}

/* Small CUs mostly read what their neighbours do. */
void prefetch_references(const Ctu *ctu)
{
    for (const CodingUnit *cu = ctu->cus; cu && ctu->slice->header.type != SLICE_I; cu = cu->next) {
        if (cu->mode != MODE_INTER || cu->log2_width + cu->log2_height < LEAST_AREA_LOG2)
            continue;
        const Rect area = cu_area(cu);
        const Motion *m = motion_at(cu, area.x + area.width / 2, area.y + area.height / 2);
        for (int32_t list = 0; list < 2; list++)
            if (m->ref_idx[list] >= 0)
                prefetch_block(ctu->slice->refs[list][m->ref_idx[list]].frame, area, m->mv[list]);
    }
}
