/* Fuzzes the header parsers alone. With no pictures to decode it can allow the largest ones, and so the largest numbers
 * of tiles, slices and subpictures. Each NAL unit stands in a block of its own size, where a read past its end shows.
 */
#include "fuzz/support/header_parser.h"
#include "fuzz/support/heap.h"
#include "fuzz/support/units.h"

enum { MAX_MEMORY = 32 << 20, PARTS_CHECKED = 32 };

/* What slice data relies on. */
static void check_slice(const Layout *layout, const SliceHeader *sh)
{
    fault_if(sh->shape.tile_count < 1, "a slice has no tile");
    for (int32_t i = 0; i < PARTS_CHECKED; i++) {
        const Rect part = slice_part(layout, &sh->shape, (sh->shape.tile_count - 1) * i / (PARTS_CHECKED - 1));
        fault_if(part.x < 0 || part.y < 0 || part.width < 1 || part.height < 1 ||
                     part.x + part.width > layout->width_ctus || part.y + part.height > layout->height_ctus,
                 "a slice is empty or reaches outside its picture");
    }

    fault_if(sh->shared.qp < -layout->sps->qp_bd_offset || sh->shared.qp > MAX_QP, "a slice QP is out of range");
    for (int32_t i = 0; i < 2; i++)
        fault_if(sh->active_refs[i] > min32(MAX_ACTIVE_REFS, sh->shared.lists[i].rpl.num_ref_entries),
                 "a list has more active entries than it may");
}

/* What reconstruction relies on. 7.4.3.19 keeps each slope between an eighth and 8. */
static void check_curve(const LmcsData *data, int32_t bit_depth)
{
    enum { LEAST_SCALE = (1 << LMCS_SCALE_BITS) / 8, MOST_SCALE = 8 << LMCS_SCALE_BITS };
    Reader unheard = {.reporter.log = &(FindingLog){0}};
    LmcsCurve curve;
    derive_lmcs_curve(&unheard, data, bit_depth, &curve);
    if (unheard.failed)
        return;

    fault_if(curve.pivot[LMCS_BINS] >> bit_depth, "an LMCS curve leaves the range of samples");
    for (int32_t i = 0; i < LMCS_BINS; i++)
        fault_if(curve.chroma_scale[i] < LEAST_SCALE || curve.chroma_scale[i] > MOST_SCALE,
                 "an LMCS curve scales chroma too far");
}

/* A picture of any bit depth may use any of the curves. */
static void check_curves(const Store *store)
{
    for (int32_t id = 0; id < MAX_LMCS_APS; id++) {
        const Aps *aps = store->aps[APS_LMCS][id].set;
        if (!aps)
            continue;
        for (int32_t bit_depth = 8; bit_depth <= MAX_BIT_DEPTH; bit_depth++)
            check_curve(&aps->lmcs, bit_depth);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Heap heap = {.ceiling = MAX_MEMORY};
    Vet266Settings settings;
    vet266_default_settings(&settings);
    settings.max_memory = MAX_MEMORY;
    settings.user = &heap;
    settings.allocate = heap_allocate;
    settings.release = heap_release;

    HeaderParser parser;
    header_parser_open(&parser, &settings);
    ByteCursor input = first_units((ByteCursor){data, size});

    /* What comes before the first start code is no unit. */
    next_unit(&input);
    while (input.size) {
        Bytes unit = unescape_unit(next_unit(&input));
        Reader r = {.data = unit.data, .end = 8 * unit.size, .last_unit = !input.size};
        parse_unit_header(&parser, &r);

        fault_if(r.position > r.end, "a reader has passed the end of its unit");
        fault_if(r.failed && !parser.log.count, "a header was refused without a finding");
        if (parser.has_sh)
            check_slice(parser.ph.layout, &parser.sh);
        bytes_free(&unit);
    }

    check_curves(&parser.store);
    header_parser_close(&parser);
    heap_close(&heap);
    return 0;
}
