/* Fuzzes the whole decoder from behind its arithmetic decoder. The input is that of fuzz/decode.c, but the data of each
 * slice stands for the values of its elements (support/values.h). So a slice never runs dry, and stays in step with its
 * headers however those are changed.
 *
 * With PLAN_COMPARE the values are also coded into a real stream, which must decode to the same pictures. */
#include "fuzz/support/units.h"
#include "fuzz/support/values.h"
#include "fuzz/support/watch.h"
#include "sequence/decoder.h"

/* After this many values an input gets only zeros, which make large plain blocks. */
enum { MAX_VALUES = 100000 };

typedef struct Chooser {
    Values values; /* First, so that callbacks find the rest. */
    Decoder *decoder;
    uint64_t nal_index; /* Of the slice whose data `values` has. */
    int32_t count;
    Bits coded[MAX_FUZZED_UNITS + 1]; /* By NAL unit: its header, and then the bins. Empty if it had none. */
    bool codes;
} Chooser;

/* No stream can break these bounds, so only a look at where the flag is read can show that they hold. */
static void check_palette_place(const SliceParser *p)
{
    const CodingUnit *cu = p->cu;
    const bool chroma = cu->tree == DUAL_TREE_CHROMA;
    const Rect luma = cu_area(cu);
    const Rect own = component_rect(&p->sps->format, chroma, luma);
    fault_if(luma.width > 64 || luma.height > 64, "a CU larger than 64x64 may use palette mode");
    fault_if(own.width * own.height <= 16, "a CU of 16 samples or fewer may use palette mode");
    fault_if(chroma && !(p->sh->type == SLICE_I && p->sps->sps_qtbtt_dual_tree_intra_flag),
             "the chroma CU of a local dual tree may use palette mode");
}

/* A slice that has failed ends in mid-air. */
static void end_coding(Chooser *c)
{
    if (c->values.in_subset)
        c->values.source.terminate(&c->values.source);
}

static void start_slice(Chooser *c, const SliceParser *p)
{
    const Slice *slice = p->slice;
    c->nal_index = slice->place.nal_index;
    values_load(&c->values,
                (ByteCursor){(const uint8_t *)p->coded->slice_data.data + slice->data_start, slice->data_size});
    if (!c->codes)
        return;

    end_coding(c);
    Bits *coded = &c->coded[c->nal_index];
    append_rest(&coded->bytes, (ByteCursor){c->decoder->splitter.unit.data, slice->header_bits / 8});
    coded->count = slice->header_bits;
    arithmetic_start(&c->values.encoder, coded);
}

static uint32_t choose(BinSource *source, ElementId element, uint32_t max)
{
    Chooser *c = (Chooser *)source;
    const SliceParser *p = &c->decoder->job->parser;
    if (p->slice->place.nal_index != c->nal_index)
        start_slice(c, p);
    if (element == EL_pred_mode_plt_flag)
        check_palette_place(p);

    if (c->count == MAX_VALUES)
        return 0;
    c->count++;
    return values_choose(source, element, max);
}

/* The stream with real slice data. */
static Bytes assemble(Chooser *c, ByteCursor input)
{
    Bytes stream = {0};
    end_coding(c);
    input = first_units(input);
    append_rest(&stream, next_unit(&input));

    for (size_t i = 0; input.size; i++) {
        const ByteCursor unit = next_unit(&input);
        const Bytes *coded = &c->coded[i].bytes;
        start_unit(&stream);
        if (coded->size)
            bytes_put_escaped(&stream, coded->data, coded->size);
        else
            append_rest(&stream, unit);
    }
    return stream;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    ByteCursor input = {data, size};
    Plan plan = take_plan(&input);

    /* Mishaps are left to fuzz/decode.c, and only real data has entry points that strict decoding could stop at. */
    plan.flags &= (uint8_t) ~(PLAN_STRICT | PLAN_TRACE);
    plan.mishap = MISHAP_NONE;

    /* Work counts bytes, of which real data has another number. So a limit on it would stop the two at other places. */
    plan.extras &= (uint8_t)~EXTRA_LITTLE_WORK;
    Chooser c = {.nal_index = UINT64_MAX, .codes = plan_compares(&plan) && !plan_is_huge(&plan)};
    values_init(&c.values);
    c.values.source.choose = choose;

    Watch chosen;
    watch_prepare(&chosen, &plan, false);
    fault_if(decoder_open(&c.decoder, &chosen.settings, &c.values.source) != VET266_OK, "the decoder does not open");
    watch_stream(&chosen, c.decoder, input, false);
    if (!c.codes)
        return 0;

    Watch coded;
    Bytes stream = assemble(&c, input);
    watch_decoding(&coded, &plan, (ByteCursor){stream.data, stream.size}, true);
    fault_if(chosen.pictures != coded.pictures, "the coded values decode to other pictures than the chosen ones");

    bytes_free(&stream);
    for (int32_t i = 0; i < COUNT_OF(c.coded); i++)
        bytes_free(&c.coded[i].bytes);
    return 0;
}
