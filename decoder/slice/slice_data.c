/* 7.3.11.1: the CTUs of a slice, and the starts and ends of its subsets (9.3.1). */
#include "slice/parser.h"

static const uint8_t *slice_bytes(const SliceParser *p)
{
    return (const uint8_t *)p->coded->slice_data.data + p->slice->data_start;
}

static void check_entry_point(SliceParser *p)
{
    if (p->subset == 0 || p->subset > p->sh->entry_points)
        return;

    const size_t claimed = entry_point(p->coded, p->slice, p->subset);
    if (claimed != p->subset_start)
        report(&p->state.reporter, RULE_SLICE_ENTRY_POINT, "sh_entry_point_offset_minus1",
               "subset %d starts at byte %zu of the slice data, but its entry point says %zu", p->subset,
               p->subset_start, claimed);
}

/* 9.3.2.2: initType. */
static int32_t context_init_type(const SliceHeader *sh)
{
    if (sh->type == SLICE_I)
        return 0;
    return (sh->type == SLICE_B) != sh->sh_cabac_init_flag ? 2 : 1;
}

/* 9.3.2.1 */
static void start_subset(SliceParser *p)
{
    const SliceHeader *sh = p->sh;
    if (p->row > p->part_area.y) {
        COVER(p->coded->coverage, "9.3.2.4");
        if (p->sps->sps_palette_enabled_flag)
            COVER(p->coded->coverage, "9.3.2.7");
        memcpy(p->state.contexts, p->saved_contexts, sizeof p->saved_contexts);
        p->adaptive = p->saved_adaptive;
    } else {
        COVER(p->coded->coverage, "9.3.1 9.3.2.1 9.3.2.2 9.3.2.5");
        init_contexts(p->state.contexts, context_init_type(sh), sh->shared.qp);
        p->adaptive.palette[0].size = p->adaptive.palette[1].size = 0;
    }

    /* StatCoeff starts afresh in each row under WPP too. */
    for (int32_t c = 0; c < 3; c++)
        p->rice_statistics[c] =
            p->sps->sps_persistent_rice_adaptation_enabled_flag ? 2 * floor_log2(p->sps->format.bit_depth - 10) : 0;
    p->qp.previous = sh->shared.qp;
    if (SOURCE_OF(&p->bins))
        return;

    check_entry_point(p);
    if (!cabac_start(&p->bins.cabac, slice_bytes(p), p->slice->data_size, p->subset_start))
        bins_fail(&p->state, RULE_SLICE_CABAC_START, "ivlOffset",
                  "the arithmetic decoder starts with an offset of 510 or 511");
}

/* 7.3.2.15: only cabac_zero_words may follow the trailing bits. */
static void check_slice_end(SliceParser *p, size_t position)
{
    size_t end = p->slice->data_size;
    while (end > position && !slice_bytes(p)[end - 1])
        end--;

    if (end > position || (p->slice->data_size - position) % 2)
        report(&p->state.reporter, RULE_SLICE_TRAILING_BITS, "cabac_zero_word",
               "the last CTU is followed by %zu bytes that are not cabac_zero_words", p->slice->data_size - position);
}

/* The last bit that the engine has read doubles as the 1 that starts the alignment. */
static void end_subset(SliceParser *p, ElementId element)
{
    Bins *b = &p->bins;
    BinSource *source = SOURCE_OF(b);
    p->subset++;
    if (source) {
        source->terminate(source);
        return;
    }

    bins_begin(b, element, 1);
    if (!bins_end(b, element, cabac_terminate(&b->cabac))) {
        bins_fail_range(&p->bins, RULE_SLICE_END_BIT, element, 0, 1, 1, "the data before it is damaged or was misread");
        return;
    }
    if (!bins_check_end(b))
        return;

    /* The terminating bin counts too. */
    p->finished_bins += cabac_bins_read(&b->cabac) + 1;

    /* With the last bit shifted to the top, its byte must be that 1 and zeros. */
    const size_t last_bit = cabac_bits_read(&b->cabac) - 1;
    p->subset_start = last_bit / 8 + 1;
    if ((slice_bytes(p)[last_bit / 8] << last_bit % 8 & 0xff) != 0x80)
        report(&p->state.reporter, RULE_SLICE_TRAILING_BITS, NULL,
               "%s is not followed by a 1 and zeros up to the next byte", ELEMENTS[element].name);
    else if (element == EL_end_of_slice_one_bit)
        check_slice_end(p, p->subset_start);
}

/* 6.4.4 for whole CTUs: in one tile, a slice is a rectangle. */
static uint8_t available_ctus(const SliceParser *p)
{
    COVER(p->coded->coverage, "6.4.4 7.3.11.2");
    const Rect area = p->part_area;
    const bool left = p->column > area.x;
    const bool right = p->column + 1 < area.x + area.width && !p->sps->sps_entropy_coding_sync_enabled_flag;
    if (p->row == area.y)
        return left ? HAS_LEFT : 0;

    const uint8_t on_left = left ? HAS_LEFT | HAS_ABOVE_LEFT : 0;
    const uint8_t on_right = right ? HAS_ABOVE_RIGHT : 0;
    return on_left | HAS_ABOVE | on_right;
}

static void set_place(SliceParser *p)
{
    Vet266Place *place = &p->state.reporter.place;
    place->has_position = true;
    place->x = p->ctu_x;
    place->y = p->ctu_y;
}

/* 7.3.11.2 */
static void parse_ctu(SliceParser *p)
{
    p->ctu->neighbours = available_ctus(p);
    p->ctu->reach = (Reach){0, 0};
    p->ctu->copies_blocks = false;
    p->ctu_x = p->column << p->sps->ctb_log2;
    p->ctu_y = p->row << p->sps->ctb_log2;
    p->link = &p->ctu->cus;
    prefetch_cu_map(p->coded, p->column + 1, p->row);
    memset(p->parsed_width, 0, CTU_CELL_ROWS);
    set_place(p);

    const bool wpp = p->sps->sps_entropy_coding_sync_enabled_flag;
    const bool starts_row = p->column == p->part_area.x;
    if (starts_row) {
        if (wpp || p->row == p->part_area.y)
            start_subset(p);
        p->history.count = p->ibc_history.count = 0;
        if (p->sps->sps_ibc_enabled_flag)
            memset(p->ibc_valid, 0, IBC_CELLS);
    }
    if (p->state.failed)
        return;

    parse_filter_choices(p);
    parse_coding_trees(p);
    if (p->state.failed)
        return;

    if (wpp && starts_row) {
        memcpy(p->saved_contexts, p->state.contexts, sizeof p->saved_contexts);
        p->saved_adaptive = p->adaptive;
        COVER(p->coded->coverage, p->sps->sps_palette_enabled_flag ? "9.3.2.3 9.3.2.6" : "9.3.2.3");
    }
    set_place(p);
}

/* A lookahead may have filled it in before. */
static void lose_ctu(Ctu *ctu)
{
    ctu->cus = NULL;
    ctu->copies_blocks = false;
    memset(ctu->sao, 0, sizeof ctu->sao);
    ctu->alf = (CtuAlf){0};
}

static void end_row(SliceParser *p)
{
    p->row++;
    const bool ends_part = p->row == p->part_area.y + p->part_area.height;
    const bool ends_slice = ends_part && p->part + 1 == p->sh->shape.tile_count;
    if (!p->state.failed && ends_part)
        end_subset(p, ends_slice ? EL_end_of_slice_one_bit : EL_end_of_tile_one_bit);
    else if (!p->state.failed && p->sps->sps_entropy_coding_sync_enabled_flag)
        end_subset(p, EL_end_of_subset_one_bit);

    if (ends_part && !ends_slice) {
        p->part++;
        p->part_area = slice_part(p->coded->layout, &p->sh->shape, p->part);
        p->row = p->part_area.y;
    }
    p->column = p->part_area.x;
}

void parse_next_ctu(SliceParser *p)
{
    p->ctu = ctu_at(p->coded, p->column, p->row);
    if (!p->state.failed)
        parse_ctu(p);
    if (p->state.failed)
        lose_ctu(p->ctu);
    keep_ctu_motion(p->coded, p->column, p->row);

    p->column++;
    if (p->column == p->part_area.x + p->part_area.width)
        end_row(p);
}
