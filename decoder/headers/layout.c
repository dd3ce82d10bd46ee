#include "headers/layout.h"

static void check_fit(const Reader *r, const char *element, int64_t value, int64_t min, int64_t max)
{
    if (!r->failed)
        check_range(&r->reporter, RULE_PPS_FITS_SPS, element, value, min, max);
}

/* A picture is laid out by its PPS alone, unless the SPS divides it into subpictures. */
static void check_side(Reader *r, const Sps *sps, const char *element, int32_t side, int32_t most)
{
    if (sps->sps_num_subpics_minus1)
        require_range(r, RULE_PPS_FITS_SPS, element, side, most, most);
    else
        check_fit(r, element, side, sps->sps_res_change_in_clvs_allowed_flag ? 8 : most, most);

    require(r, side % (1 << sps->min_cb_log2) == 0, RULE_PPS_FITS_SPS, element,
            "%s is %d, which is not a multiple of MinCbSizeY, %d", element, side, 1 << sps->min_cb_log2);
}

static void check_sizes(Reader *r, const Sps *sps, const Pps *pps)
{
    check_side(r, sps, "pps_pic_width_in_luma_samples", pps->width, sps->format.width);
    check_side(r, sps, "pps_pic_height_in_luma_samples", pps->height, sps->format.height);
    if (!pps->pps_no_pic_partition_flag)
        require_range(r, RULE_PPS_FITS_SPS, "pps_log2_ctu_size_minus5", pps->ctb_log2 - MIN_CTB_LOG2,
                      sps->ctb_log2 - MIN_CTB_LOG2, sps->ctb_log2 - MIN_CTB_LOG2);
    if (pps->pps_init_qp_minus26 < 0)
        check_fit(r, "pps_init_qp_minus26", pps->pps_init_qp_minus26, -26 - sps->qp_bd_offset, MAX_QP - 26);

    if (sps->sps_num_subpics_minus1) {
        require(r, !pps->pps_no_pic_partition_flag, RULE_PPS_FITS_SPS, "pps_no_pic_partition_flag",
                "pps_no_pic_partition_flag is 1, but the SPS has several subpictures");
        require(r, pps->pps_rect_slice_flag, RULE_PPS_FITS_SPS, "pps_rect_slice_flag",
                "a picture of several subpictures needs rectangular slices");
    }
}

/* An illegal window is the whole picture on that axis. */
static void check_crop(const Reader *r, const char *element, int32_t crop[2], int32_t side)
{
    if (crop[0] + crop[1] < side)
        return;
    report(&r->reporter, RULE_PPS_FITS_SPS, element, "the conformance window crops %d of %d luma samples",
           crop[0] + crop[1], side);
    crop[0] = crop[1] = 0;
}

static void check_scaling(const Reader *r, const char *const names[2], int32_t offsets[2], int32_t side)
{
    const int32_t least = -MAX_WINDOW_SIDES * side;
    const int32_t values[3] = {offsets[0], offsets[1], offsets[0] + offsets[1]};
    for (int32_t i = 0; i < 3; i++) {
        if (values[i] >= least && values[i] < side)
            continue;

        if (i < 2)
            report(&r->reporter, RULE_PPS_FITS_SPS, names[i], "%s is %d in luma samples, allowed %d..%d", names[i],
                   values[i], least, side - 1);
        else
            report(&r->reporter, RULE_PPS_FITS_SPS, names[0], "%s plus %s is %d in luma samples, allowed %d..%d",
                   names[0], names[1], values[i], least, side - 1);
        offsets[0] = offsets[1] = 0;
        return;
    }
}

/* 7.4.3.5 */
static void derive_windows(const Reader *r, Layout *layout)
{
    const Sps *sps = layout->sps;
    const Pps *pps = layout->pps;
    const bool inherits =
        !pps->pps_conformance_window_flag && pps->width == sps->format.width && pps->height == sps->format.height;
    const int32_t shifts[4] = {sps->format.shift_x[1], sps->format.shift_x[1], sps->format.shift_y[1],
                               sps->format.shift_y[1]};

    int32_t *crop = layout->conformance_window;
    for (int32_t i = 0; i < 4; i++)
        crop[i] = (inherits ? sps->conformance_window[i] : pps->conformance_window[i]) << shifts[i];
    check_crop(r, "pps_conf_win_left_offset", &crop[SIDE_LEFT], pps->width);
    check_crop(r, "pps_conf_win_top_offset", &crop[SIDE_TOP], pps->height);

    int32_t *scaling = layout->scaling_window;
    for (int32_t i = 0; i < 4; i++)
        scaling[i] =
            pps->pps_scaling_window_explicit_signalling_flag ? shift_left(pps->scaling_window[i], shifts[i]) : crop[i];
    check_scaling(r, &SCALING_WINDOW_NAMES[SIDE_LEFT], &scaling[SIDE_LEFT], pps->width);
    check_scaling(r, &SCALING_WINDOW_NAMES[SIDE_TOP], &scaling[SIDE_TOP], pps->height);
}

/* 7.4.3.5. A position that has wrapped round is clipped to the picture, so any offset is safe. */
static void derive_wraparound(const Reader *r, Layout *layout)
{
    const Sps *sps = layout->sps;
    const Pps *pps = layout->pps;
    if (!pps->pps_ref_wraparound_enabled_flag)
        return;

    const int32_t blocks = pps->width >> sps->min_cb_log2;
    const int32_t most = blocks - (1 << (sps->ctb_log2 - sps->min_cb_log2)) - 2;
    if (most < 0)
        report_range(&r->reporter, RULE_PPS_FITS_SPS, "pps_ref_wraparound_enabled_flag", 1, 0, 0,
                     "the picture is not two minimum blocks wider than a CTU");
    else
        check_fit(r, "pps_pic_width_minus_wraparound_offset", pps->pps_pic_width_minus_wraparound_offset, 0, most);
    layout->wrap_offset = max32(blocks - pps->pps_pic_width_minus_wraparound_offset, 0) << sps->min_cb_log2;
}

static void derive_tiles(Layout *layout)
{
    for (int32_t i = 0; i < 2; i++) {
        TileAxis *axis = &layout->tiles[i];
        *axis = layout->pps->tiles[i];
        if (layout->pps->pps_no_pic_partition_flag) {
            axis->count = 1;
            axis->start[1] = (uint16_t)(i ? layout->height_ctus : layout->width_ctus);
        }

        for (int32_t tile = 0; tile < axis->count; tile++)
            for (int32_t ctu = axis->start[tile]; ctu < axis->start[tile + 1]; ctu++)
                layout->tile_of[i][ctu] = (uint16_t)tile;
    }
}

static void derive_subpictures(Reader *r, Layout *layout)
{
    const Sps *sps = layout->sps;
    const Pps *pps = layout->pps;
    const bool needs_ids =
        sps->sps_subpic_id_mapping_explicitly_signalled_flag && !sps->sps_subpic_id_mapping_present_flag;
    if (needs_ids) {
        require_range(r, RULE_PPS_FITS_SPS, "pps_subpic_id_mapping_present_flag",
                      pps->pps_subpic_id_mapping_present_flag, 1, 1);
        require_range(r, RULE_PPS_FITS_SPS, "pps_num_subpics_minus1", pps->pps_num_subpics_minus1,
                      sps->sps_num_subpics_minus1, sps->sps_num_subpics_minus1);
        check_fit(r, "pps_subpic_id_len_minus1", pps->pps_subpic_id_len_minus1, sps->sps_subpic_id_len_minus1,
                  sps->sps_subpic_id_len_minus1);
    } else {
        check_fit(r, "pps_subpic_id_mapping_present_flag", pps->pps_subpic_id_mapping_present_flag, 0, 0);
    }

    layout->subpicture_count = sps->sps_num_subpics_minus1 + 1;
    uint8_t seen[(1 << MAX_SUBPICTURE_ID_BITS) / 8] = {0};
    for (int32_t i = 0; i < layout->subpicture_count; i++) {
        Subpicture *subpicture = &layout->subpictures[i];
        *subpicture = sps->subpictures[i];
        if (needs_ids)
            subpicture->id = pps->pps_subpic_id[i];

        const uint8_t bit = (uint8_t)(1 << subpicture->id % 8);
        require(r, !(seen[subpicture->id / 8] & bit), RULE_LAYOUT_SUBPICTURES, "SubpicIdVal",
                "two subpictures have the ID %d", subpicture->id);
        seen[subpicture->id / 8] |= bit;

        layout->digests.ids = add_to_digest(layout->digests.ids, (uint64_t)subpicture->id);
        layout->digests.shapes =
            add_to_digest(layout->digests.shapes, (uint64_t)subpicture->ctus.width << sps->ctb_log2);
        layout->digests.shapes =
            add_to_digest(layout->digests.shapes, (uint64_t)subpicture->ctus.height << sps->ctb_log2);
    }
    if (layout->subpicture_count == 1)
        layout->subpictures[0].ctus = (Rect){0, 0, layout->width_ctus, layout->height_ctus};
}

/* The CTUs that some rectangles have taken, as a count from the top of each column. The counts never rise from left to
 * right. */
typedef struct Taken {
    uint16_t rows[MAX_PICTURE_SIDE_CTBS];
} Taken;

/* 6.3.1: each CTU of `area` must be free, and those left of and above it taken. */
/*@ requires \valid(taken) && NEVER_RISES(taken->rows) && ON_GRID(area);
    assigns taken->rows[area.x .. area.x + area.width - 1];
    ensures NEVER_RISES(taken->rows) && (\result ==> TAKES_ONLY(area)); */
static bool take_area(Taken *taken, Rect area)
{
    uint16_t *rows = &taken->rows[area.x];
    const int32_t bottom = area.y + area.height;
    if (rows[0] != area.y || rows[area.width - 1] != area.y || (area.x && rows[-1] < bottom))
        return false;

    /*@ loop invariant 0 <= x <= area.width && \forall integer u; area.x <= u < area.x + x ==> taken->rows[u] == bottom;
        loop assigns x, taken->rows[area.x .. area.x + area.width - 1]; */
    for (int32_t x = 0; x < area.width; x++)
        rows[x] = (uint16_t)bottom;
    return true;
}

/*@ requires \valid_read(taken) && NEVER_RISES(taken->rows) && HAS_SIZE;
    assigns \nothing;
    ensures \result ==> TAKES_ALL; */
static bool all_taken(const Taken *taken, const Layout *layout)
{
    return taken->rows[layout->width_ctus - 1] == layout->height_ctus;
}

static bool check_subpictures_partition(Reader *r, const Layout *layout)
{
    Taken taken = {0};
    /*@ loop invariant 0 <= i <= layout->subpicture_count && NEVER_RISES(taken.rows);
        loop invariant r->failed || TAKEN_BY_SUBPICTURES(i);
        loop assigns i, taken, FAILS; */
    for (int32_t i = 0; i < layout->subpicture_count && !r->failed; i++)
        require(r, take_area(&taken, layout->subpictures[i].ctus), RULE_LAYOUT_SUBPICTURES, NULL,
                "subpicture %d overlaps another, or comes before one that lies left of it or above it", i);
    return require(r, all_taken(&taken, layout), RULE_LAYOUT_SUBPICTURES, NULL,
                   "the subpictures do not cover the picture");
}

static bool contains(Rect outer, Rect inner)
{
    return inner.x >= outer.x && inner.y >= outer.y && inner.x + inner.width <= outer.x + outer.width &&
           inner.y + inner.height <= outer.y + outer.height;
}

/* 6.3.1: a rectangular slice is whole tiles, or whole CTU rows of one tile. */
static bool fits_tiles(const Layout *layout, Rect area)
{
    const uint16_t *columns = layout->tiles[0].start;
    const uint16_t *rows = layout->tiles[1].start;
    const int32_t left = layout->tile_of[0][area.x];
    const int32_t right = layout->tile_of[0][area.x + area.width - 1];
    const int32_t top = layout->tile_of[1][area.y];
    const int32_t bottom = layout->tile_of[1][area.y + area.height - 1];

    if (columns[left] != area.x || columns[right + 1] != area.x + area.width)
        return false;
    return (left == right && top == bottom) || (rows[top] == area.y && rows[bottom + 1] == area.y + area.height);
}

static Rect slice_rect(const Layout *layout, int32_t i)
{
    return layout->pps->slice_count ? layout->pps->slices[i] : layout->subpictures[i].ctus;
}

/* The subpicture in which each slice starts. `owners` has room for all CTUs. */
static void find_subpictures(const Layout *layout, uint16_t *owners, uint16_t subpicture_of[MAX_SLICES])
{
    const bool has_slice_for_each = !layout->pps->slice_count;
    if (has_slice_for_each) {
        /*@ loop invariant 0 <= i <= layout->slice_count && HAVE_SUBPICTURES(i);
            loop assigns i, SUBPICTURE_OF; */
        for (int32_t i = 0; i < layout->slice_count; i++)
            subpicture_of[i] = (uint16_t)i;
        return;
    }

    /*@ loop invariant 0 <= i <= layout->subpicture_count && SUBPICTURES_OWN(i);
        loop assigns i, OWNERS; */
    for (int32_t i = 0; i < layout->subpicture_count; i++) {
        const Rect area = layout->subpictures[i].ctus;
        /*@ loop invariant area.y <= y <= area.y + area.height && SUBPICTURES_OWN(i) && OWNS_UP_TO(area, 0, y);
            loop assigns y, OWNERS; */
        for (int32_t y = area.y; y < area.y + area.height; y++)
            /*@ loop invariant area.x <= x <= area.x + area.width && (x < area.x + area.width ==> IS_CTU(x, y));
                loop invariant SUBPICTURES_OWN(i);
                loop invariant OWNS_UP_TO(area, x, y);
                loop assigns x, OWNERS; */
            for (int32_t x = area.x; x < area.x + area.width; x++)
                owners[y * layout->width_ctus + x] = (uint16_t)i;
    }
    /*@ loop invariant 0 <= i <= layout->slice_count && HAVE_SUBPICTURES(i);
        loop assigns i, SUBPICTURE_OF; */
    for (int32_t i = 0; i < layout->slice_count; i++) {
        const Rect area = slice_rect(layout, i);
        subpicture_of[i] = owners[area.y * layout->width_ctus + area.x];
    }
}

/* Checks that each slice fits its subpicture and the tiles, and finds where the slices of each subpicture start. */
static void count_slices(Reader *r, Layout *layout, const uint16_t subpicture_of[MAX_SLICES])
{
    for (int32_t i = 0; i < layout->slice_count; i++) {
        const Rect area = slice_rect(layout, i);
        layout->first_slice[subpicture_of[i] + 1]++;
        if (i && subpicture_of[i] < subpicture_of[i - 1] && !layout->misplaced_slice)
            layout->misplaced_slice = i;

        require(r, contains(layout->subpictures[subpicture_of[i]].ctus, area), RULE_LAYOUT_SLICES, NULL,
                "slice %d lies in more than one subpicture", i);
        require(r, fits_tiles(layout, area), RULE_LAYOUT_SLICES, NULL,
                "slice %d is neither whole tiles nor whole CTU rows of one tile", i);
    }

    for (int32_t i = 0; i < layout->subpicture_count; i++)
        layout->first_slice[i + 1] = (uint16_t)(layout->first_slice[i + 1] + layout->first_slice[i]);
}

/* 6.5.1. Checks that subpictures and slices each partition the picture, and groups the slices by subpicture. */
static void derive_slices(Reader *r, Layout *layout, uint16_t *owners)
{
    layout->slice_count = layout->pps->slice_count ? layout->pps->slice_count : layout->subpicture_count;
    if (!check_subpictures_partition(r, layout))
        return;

    uint16_t subpicture_of[MAX_SLICES] = {0};
    if (layout->subpicture_count > 1)
        find_subpictures(layout, owners, subpicture_of);
    count_slices(r, layout, subpicture_of);

    uint16_t filled[MAX_SLICES] = {0};
    Taken taken = {0};
    for (int32_t i = 0; i < layout->slice_count && !r->failed; i++) {
        const int32_t subpicture = subpicture_of[i];
        layout->slices[layout->first_slice[subpicture] + filled[subpicture]++] = slice_rect(layout, i);
        require(r, take_area(&taken, slice_rect(layout, i)), RULE_LAYOUT_SLICES, NULL,
                "slice %d overlaps another, or comes before one that lies left of it or above it", i);
    }
    require(r, all_taken(&taken, layout), RULE_LAYOUT_SLICES, NULL, "the slices do not cover the picture");
}

void build_layout(Reader *r, Layout *layout, const Sps *sps, const Pps *pps, Buffer *owners, Allocator *allocator)
{
    layout->sps = sps;
    layout->pps = pps;
    check_sizes(r, sps, pps);
    if (r->failed)
        return;

    layout->format = make_format(pps->width, pps->height, sps->format.chroma, sps->format.bit_depth);
    layout->ctb_log2 = sps->ctb_log2;
    layout->width_ctus = ceil_shift(pps->width, sps->ctb_log2);
    layout->height_ctus = ceil_shift(pps->height, sps->ctb_log2);

    derive_windows(r, layout);
    derive_wraparound(r, layout);
    derive_tiles(layout);
    derive_subpictures(r, layout);
    if (r->failed || !pps->pps_rect_slice_flag)
        return;

    if (buffer_reserve(owners, allocator, BYTES(layout->width_ctus * layout->height_ctus, uint16_t))) {
        derive_slices(r, layout, owners->data);
    } else {
        report_no_memory(&r->reporter);
        r->failed = true;
    }
}

SliceShape rect_slice_shape(const Layout *layout, int32_t slice)
{
    const Rect area = layout->slices[slice];
    const int32_t left = layout->tile_of[0][area.x];
    const int32_t top = layout->tile_of[1][area.y];
    const int32_t across = layout->tile_of[0][area.x + area.width - 1] - left + 1;
    const int32_t down = layout->tile_of[1][area.y + area.height - 1] - top + 1;
    return (SliceShape){area, top * layout->tiles[0].count + left, across * down, across};
}

SliceShape raster_slice_shape(const Layout *layout, int32_t first_tile, int32_t tile_count)
{
    return (SliceShape){{0, 0, layout->width_ctus, layout->height_ctus}, first_tile, tile_count, 0};
}

Rect slice_part(const Layout *layout, const SliceShape *shape, int32_t n)
{
    const int32_t columns = layout->tiles[0].count;
    const int32_t across = shape->tiles_across ? shape->tiles_across : columns;
    const int32_t tile = shape->first_tile + n / across * columns + n % across;
    const uint16_t *x = &layout->tiles[0].start[tile % columns];
    const uint16_t *y = &layout->tiles[1].start[tile / columns];
    const int32_t top = max32(y[0], shape->area.y);
    const int32_t bottom = min32(y[1], shape->area.y + shape->area.height);
    return (Rect){x[0], top, x[1] - x[0], bottom - top};
}

int32_t slice_subset_count(const Layout *layout, const SliceShape *shape)
{
    if (!layout->sps->sps_entropy_coding_sync_enabled_flag)
        return shape->tile_count;

    int32_t count = 0;
    for (int32_t n = 0; n < shape->tile_count; n++)
        count += slice_part(layout, shape, n).height;
    return count;
}
