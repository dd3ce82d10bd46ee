#include "headers/pps.h"

#include "headers/sps.h"

const char *const CONFORMANCE_WINDOW_NAMES[4] = {"pps_conf_win_left_offset", "pps_conf_win_right_offset",
                                                 "pps_conf_win_top_offset", "pps_conf_win_bottom_offset"};
const char *const SCALING_WINDOW_NAMES[4] = {"pps_scaling_win_left_offset", "pps_scaling_win_right_offset",
                                             "pps_scaling_win_top_offset", "pps_scaling_win_bottom_offset"};

static void parse_windows(Reader *r, Pps *pps)
{
    const int32_t sides[4] = {pps->width, pps->width, pps->height, pps->height};
    if (FLAG(pps, pps_conformance_window_flag))
        for (int32_t i = 0; i < 4; i++)
            pps->conformance_window[i] = keep_ue(r, CONFORMANCE_WINDOW_NAMES[i], 0, sides[i] - 1, MAX_PICTURE_SIDE);

    if (FLAG(pps, pps_scaling_window_explicit_signalling_flag))
        for (int32_t i = 0; i < 4; i++)
            pps->scaling_window[i] = keep_se(r, SCALING_WINDOW_NAMES[i], -MAX_WINDOW_SIDES * sides[i], sides[i] - 1,
                                             (MAX_WINDOW_SIDES + 1) * MAX_PICTURE_SIDE);
}

/* 6.5.1: the last explicit size repeats, and the last tile takes what is left. */
static void parse_tile_sizes(Reader *r, const char *name, int32_t explicit_count, int32_t ctus, TileAxis *axis)
{
    int32_t used = 0;
    int32_t size = 1;
    /*@ loop invariant GOES_ON && 0 <= axis->count == i <= used <= ctus && 1 <= size <= ctus;
        loop invariant used + explicit_count - i <= ctus;
        loop assigns i, size, used, *axis, MOVES; */
    for (int32_t i = 0; i < explicit_count || used < ctus; i++) {
        if (i < explicit_count)
            size = read_ue(r, name, 0, ctus - used - (explicit_count - i)) + 1;
        used = min32(used + size, ctus);
        axis->start[++axis->count] = (uint16_t)used;
    }
}

static Rect tiles_to_ctus(const Pps *pps, Rect tiles)
{
    const uint16_t *x = pps->tiles[0].start + tiles.x;
    const uint16_t *y = pps->tiles[1].start + tiles.y;
    return (Rect){x[0], y[0], x[tiles.width] - x[0], y[tiles.height] - y[0]};
}

/* Stores the slices that share one tile from index `first` on, and returns their number. */
static int32_t parse_slices_in_tile(Reader *r, Pps *pps, Rect tile, int32_t first)
{
    const int32_t explicit_count = tile.height > 1 ? read_ue(r, "pps_num_exp_slices_in_tile", 0, tile.height - 1) : 0;
    int32_t used = 0;
    int32_t height = tile.height;
    int32_t count = 0;
    /*@ loop invariant GOES_ON && 0 <= count <= pps->slice_count - first;
        loop invariant tile.height > 0 ? 0 <= used <= tile.height && 0 <= height : used == 0;
        loop assigns count, height, used, SLICES, MOVES; */
    for (; count < explicit_count || used < tile.height; count++) {
        if (count < explicit_count)
            height =
                read_ue(r, "pps_exp_slice_height_in_ctus_minus1", 0, tile.height - used - (explicit_count - count)) + 1;
        height = min32(height, tile.height - used);

        if (!require(r, first + count < pps->slice_count, RULE_LAYOUT_SLICES, "pps_num_exp_slices_in_tile",
                     "the tile at CTU (%d,%d) holds more slices than the %d of the picture leave room for", tile.x,
                     tile.y, pps->slice_count))
            break;

        pps->slices[first + count] = (Rect){tile.x, tile.y + used, tile.width, height};
        used += height;
    }
    return count;
}

static int32_t read_tile_step(Reader *r, int32_t tile, int32_t tiles)
{
    const int32_t step = read_se(r, "pps_tile_idx_delta_val", -tile, tiles - 1 - tile);
    require(r, step != 0, RULE_LAYOUT_SLICES, "pps_tile_idx_delta_val",
            "pps_tile_idx_delta_val is 0, so two slices would start at tile %d", tile);
    return step;
}

/* It is a function so that the proof can give the product a contract. */
static int32_t grid_size(int32_t columns, int32_t rows)
{
    return columns * rows;
}

/* The tiles from this one to the picture's right and bottom edges. */
static Rect tiles_from(int32_t tile, int32_t columns, int32_t rows)
{
    const int32_t x = tile % columns, y = tile / columns;
    return (Rect){x, y, columns - x, rows - y};
}

/* The tiles of a slice that starts in the corner of `room`. Without deltas, a slice in the middle of a row has the
 * `height` of the one before. */
static Rect read_slice_tiles(Reader *r, Rect room, bool has_deltas, int32_t height)
{
    const int32_t width = room.width > 1 ? read_ue(r, "pps_slice_width_in_tiles_minus1", 0, room.width - 1) + 1 : 1;
    if (room.height == 1)
        height = 1;
    else if (has_deltas || room.x == 0)
        height = read_ue(r, "pps_slice_height_in_tiles_minus1", 0, room.height - 1) + 1;

    require_range(r, RULE_LAYOUT_SLICES, "pps_slice_height_in_tiles_minus1", height - 1, 0, room.height - 1);
    return (Rect){room.x, room.y, width, height};
}

/* Stores the slice with these tiles at index `first`, or all the slices of a single tile. Returns their number. */
static int32_t add_slices(Reader *r, Pps *pps, Rect tiles, int32_t first)
{
    const Rect area = tiles_to_ctus(pps, tiles);
    if (tiles.width == 1 && tiles.height == 1)
        return parse_slices_in_tile(r, pps, area, first);

    pps->slices[first] = area;
    return 1;
}

/* Without deltas, the next slice starts to the right of this one, or else below it at the left edge. */
static int32_t implied_tile_step(Rect slice, int32_t columns)
{
    return slice.width + (slice.x + slice.width == columns ? (slice.height - 1) * columns : 0);
}

/* 6.5.1 */
static void parse_rect_slices(Reader *r, Pps *pps, int32_t ctus)
{
    const int32_t columns = pps->tiles[0].count;
    const int32_t rows = pps->tiles[1].count;
    const int32_t tiles = grid_size(columns, rows);
    const int32_t last = read_ue(r, "pps_num_slices_in_pic_minus1", 0, min32(MAX_SLICES, ctus) - 1);
    const bool has_deltas = last > 1 && read_flag(r, "pps_tile_idx_delta_present_flag");
    pps->slice_count = last + 1;

    int32_t tile = 0;
    int32_t height = 1;
    /*@ loop invariant GOES_ON && 0 <= i && 1 <= height <= rows && (r->failed || 0 <= tile < tiles);
        loop assigns i, tile, height, SLICES, MOVES; */
    for (int32_t i = 0; i <= last && !r->failed;) {
        const Rect room = tiles_from(tile, columns, rows);
        if (i == last) {
            pps->slices[i] = tiles_to_ctus(pps, room);
            break;
        }

        const Rect slice = read_slice_tiles(r, room, has_deltas, height);
        if (r->failed)
            break;
        height = slice.height;
        i += add_slices(r, pps, slice, i);
        if (i > last)
            break;

        tile += has_deltas ? read_tile_step(r, tile, tiles) : implied_tile_step(slice, columns);
        require(r, tile < tiles, RULE_LAYOUT_SLICES, "pps_num_slices_in_pic_minus1",
                "slice %d of %d would start after the last tile", i, last + 1);
    }
}

static void parse_tiles(Reader *r, Pps *pps, int32_t width, int32_t height)
{
    const int32_t columns = read_ue(r, "pps_num_exp_tile_columns_minus1", 0, width - 1) + 1;
    const int32_t rows = read_ue(r, "pps_num_exp_tile_rows_minus1", 0, height - 1) + 1;

    parse_tile_sizes(r, "pps_tile_column_width_minus1", columns, width, &pps->tiles[0]);
    parse_tile_sizes(r, "pps_tile_row_height_minus1", rows, height, &pps->tiles[1]);

    if (pps->tiles[0].count > 1 || pps->tiles[1].count > 1) {
        FLAG(pps, pps_loop_filter_across_tiles_enabled_flag);
        FLAG(pps, pps_rect_slice_flag);
    }
}

static void parse_slices(Reader *r, Pps *pps, int32_t ctus)
{
    if (pps->pps_rect_slice_flag && !FLAG(pps, pps_single_slice_per_subpic_flag))
        parse_rect_slices(r, pps, ctus);
    if (pps->slice_count != 1)
        FLAG(pps, pps_loop_filter_across_slices_enabled_flag);
}

static void parse_partition(Reader *r, Pps *pps)
{
    pps->ctb_log2 = read_u(r, "pps_log2_ctu_size_minus5", 2, 0, MAX_CTB_LOG2 - MIN_CTB_LOG2) + MIN_CTB_LOG2;
    const int32_t width = ceil_shift(pps->width, pps->ctb_log2);
    const int32_t height = ceil_shift(pps->height, pps->ctb_log2);

    parse_tiles(r, pps, width, height);
    parse_slices(r, pps, grid_size(width, height));
}

static int32_t read_offset(Reader *r, const char *name)
{
    return keep_se(r, name, -MAX_HEADER_OFFSET, MAX_HEADER_OFFSET, SAFE_QP_OFFSET);
}

static void parse_chroma_qp_offsets(Reader *r, Pps *pps)
{
    pps->chroma_qp_offset[0] = read_offset(r, "pps_cb_qp_offset");
    pps->chroma_qp_offset[1] = read_offset(r, "pps_cr_qp_offset");
    if (FLAG(pps, pps_joint_cbcr_qp_offset_present_flag))
        pps->chroma_qp_offset[2] = read_offset(r, "pps_joint_cbcr_qp_offset_value");
    FLAG(pps, pps_slice_chroma_qp_offsets_present_flag);

    if (!FLAG(pps, pps_cu_chroma_qp_offset_list_enabled_flag))
        return;
    UE(pps, pps_chroma_qp_offset_list_len_minus1, 0, MAX_CHROMA_QP_OFFSETS - 1);
    for (int32_t i = 0; i <= pps->pps_chroma_qp_offset_list_len_minus1; i++) {
        pps->chroma_qp_offset_list[i][0] = read_offset(r, "pps_cb_qp_offset_list");
        pps->chroma_qp_offset_list[i][1] = read_offset(r, "pps_cr_qp_offset_list");
        if (pps->pps_joint_cbcr_qp_offset_present_flag)
            pps->chroma_qp_offset_list[i][2] = read_offset(r, "pps_joint_cbcr_qp_offset_list");
    }
}

#define OFFSET_NAMES(set)                                                                     \
    {                                                                                         \
        set "_luma_beta_offset_div2", set "_luma_tc_offset_div2", set "_cb_beta_offset_div2", \
            set "_cb_tc_offset_div2", set "_cr_beta_offset_div2", set "_cr_tc_offset_div2"    \
    }

void parse_deblock_offsets(Reader *r, const Pps *pps, HeaderKind kind, DeblockSettings *settings)
{
    static const char *const NAMES[3][6] = {OFFSET_NAMES("pps"), OFFSET_NAMES("ph"), OFFSET_NAMES("sh")};
    const char *const *name = NAMES[kind];
    for (int32_t c = 0; c < 3; c++) {
        const bool sent = c == 0 || pps->pps_chroma_tool_offsets_present_flag;
        settings->beta_offset[c] = sent ? 2 * read_offset(r, *name++) : settings->beta_offset[0];
        settings->tc_offset[c] = sent ? 2 * read_offset(r, *name++) : settings->tc_offset[0];
    }
}

static void parse_deblock_control(Reader *r, Pps *pps)
{
    FLAG(pps, pps_deblocking_filter_override_enabled_flag);
    pps->deblock.disabled = read_flag(r, "pps_deblocking_filter_disabled_flag");
    if (!pps->pps_no_pic_partition_flag && pps->pps_deblocking_filter_override_enabled_flag)
        FLAG(pps, pps_dbf_info_in_ph_flag);
    if (!pps->deblock.disabled)
        parse_deblock_offsets(r, pps, IN_PPS, &pps->deblock);
}

/* 7.3.2.5 */
void parse_pps(Reader *r, Pps *pps)
{
    reader_enter(r, "7.3.2.5", RULE_PPS_RANGE);
    U(pps, pps_pic_parameter_set_id, 6, 0, MAX_PPS - 1);
    U(pps, pps_seq_parameter_set_id, 4, 0, MAX_SPS - 1);
    FLAG(pps, pps_mixed_nalu_types_in_pic_flag);

    pps->width = read_picture_side(r, "pps_pic_width_in_luma_samples");
    pps->height = read_picture_side(r, "pps_pic_height_in_luma_samples");
    parse_windows(r, pps);

    FLAG(pps, pps_output_flag_present_flag);
    FLAG(pps, pps_no_pic_partition_flag);
    if (FLAG(pps, pps_subpic_id_mapping_present_flag)) {
        if (!pps->pps_no_pic_partition_flag)
            UE(pps, pps_num_subpics_minus1, 0, MAX_SLICES - 1);
        UE(pps, pps_subpic_id_len_minus1, 0, MAX_SUBPICTURE_ID_BITS - 1);
        for (int32_t i = 0; i <= pps->pps_num_subpics_minus1; i++)
            pps->pps_subpic_id[i] = (uint16_t)read_bits(r, "pps_subpic_id", pps->pps_subpic_id_len_minus1 + 1);
    }

    pps->pps_rect_slice_flag = true;
    if (!pps->pps_no_pic_partition_flag)
        parse_partition(r, pps);

    FLAG(pps, pps_cabac_init_present_flag);
    for (int32_t i = 0; i < 2; i++)
        KEEP_UE(pps, pps_num_ref_idx_default_active_minus1[i], 0, MAX_ACTIVE_REFS - 1, MAX_ACTIVE_REFS - 1);
    FLAG(pps, pps_rpl1_idx_present_flag);
    FLAG(pps, pps_weighted_pred_flag);
    FLAG(pps, pps_weighted_bipred_flag);
    if (FLAG(pps, pps_ref_wraparound_enabled_flag))
        KEEP_UE(pps, pps_pic_width_minus_wraparound_offset, 0, pps->width / 4, MAX_PICTURE_SIDE);

    pps->pps_init_qp_minus26 = keep_se(r, "pps_init_qp_minus26", -26 - MAX_QP_BD_OFFSET, MAX_QP - 26, SAFE_QP_OFFSET);
    FLAG(pps, pps_cu_qp_delta_enabled_flag);
    if (FLAG(pps, pps_chroma_tool_offsets_present_flag))
        parse_chroma_qp_offsets(r, pps);

    if (read_flag(r, "pps_deblocking_filter_control_present_flag"))
        parse_deblock_control(r, pps);

    if (!pps->pps_no_pic_partition_flag) {
        FLAG(pps, pps_rpl_info_in_ph_flag);
        FLAG(pps, pps_sao_info_in_ph_flag);
        FLAG(pps, pps_alf_info_in_ph_flag);
        if ((pps->pps_weighted_pred_flag || pps->pps_weighted_bipred_flag) && pps->pps_rpl_info_in_ph_flag)
            FLAG(pps, pps_wp_info_in_ph_flag);
        FLAG(pps, pps_qp_delta_info_in_ph_flag);
    }

    pps->pps_picture_header_extension_present_flag =
        read_reserved(r, RULE_PPS_RESERVED, "pps_picture_header_extension_present_flag", 1, 0);
    pps->pps_slice_header_extension_present_flag =
        read_reserved(r, RULE_PPS_RESERVED, "pps_slice_header_extension_present_flag", 1, 0);
    read_extension(r, RULE_PPS_RESERVED, "pps_extension_flag", "pps_extension_data_flag");
    read_trailing_bits(r);
}
