/* What is set up once for all slices, and once for each. */
#include "slice/parser.h"

/* 6.5.2 */
static void init_scan(DiagonalScan *scan, int32_t width, int32_t height)
{
    int32_t n = 0;
    for (int32_t diagonal = 0; diagonal < width + height - 1; diagonal++)
        for (int32_t y = min32(diagonal, height - 1); y >= 0 && diagonal - y < width; y--, n++) {
            const int32_t x = diagonal - y;
            scan->x[n] = (uint8_t)x;
            scan->y[n] = (uint8_t)y;
            scan->index_at[y * width + x] = (uint8_t)n;
            scan->distance[n] = (uint8_t)diagonal;
            scan->place[n] = (uint16_t)(y * MAX_CODED + x);
            scan->level_offset[n] = (uint16_t)(y * LEVEL_STRIDE + x);
        }
}

void init_scans(Scans *scans)
{
    enum { MAX_AREA_LOG2 = 6 };
    for (int32_t w = 0; w < COUNT_OF(scans->by_size); w++)
        for (int32_t h = 0; h < COUNT_OF(scans->by_size) && w + h <= MAX_AREA_LOG2; h++)
            init_scan(&scans->by_size[w][h], 1 << w, 1 << h);
}

void slice_parser_start(SliceParser *p, const CodedPicture *coded, const Slice *slice)
{
    p->bins.state = &p->state;
    p->state.failed = false;
    p->state.reporter.place = slice->place;
    p->state.first_bit = slice->header_bits;
    p->state.data_bits = 8 * slice->data_size;
    p->state.ends_stream = slice->ends_stream;

    p->coded = coded;
    p->sps = coded->layout->sps;
    p->pps = coded->layout->pps;
    p->slice = slice;
    p->sh = &slice->header;

    p->part = p->subset = 0;
    p->subset_start = 0;
    p->part_area = slice_part(coded->layout, &p->sh->shape, 0);
    p->column = p->part_area.x;
    p->row = p->part_area.y;
    p->qp = (QpState){.predicted = p->sh->shared.qp};

    POISON_GAP(p->ibc_valid);
    POISON_GAP(p->parsed_width);
    POISON_GAP(p->levels);
    POISON_GAP(p->neighbourhoods);
}

void slice_parser_jump(SliceParser *p, int32_t part, int32_t row, int32_t subset, const SliceParser *above)
{
    p->part = part;
    p->subset = subset;
    p->subset_start = entry_point(p->coded, p->slice, subset);
    p->part_area = slice_part(p->coded->layout, &p->sh->shape, part);
    p->column = p->part_area.x;
    p->row = row;

    if (row > p->part_area.y) {
        memcpy(p->saved_contexts, above->saved_contexts, sizeof p->saved_contexts);
        p->saved_adaptive = above->saved_adaptive;
    }
}

void slice_parser_take_over(SliceParser *p, const SliceParser *other)
{
    FindingLog *own_log = p->state.reporter.log;
    memcpy(p, other, offsetof(SliceParser, ibc_valid) + IBC_CELLS);
    p->bins.state = &p->state;
    p->state.reporter.log = own_log;
}
