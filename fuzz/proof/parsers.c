/* The steps of the proof of the header parsers, of which fuzz/prove names one as STEP. Each gives a parser a zeroed
 * structure, as the decoder does, and any values that its callers may pass. */
#ifdef __FRAMAC__
#include <stdlib.h>
#include <string.h>

#include "headers/aps.h"
#include "headers/pps.h"
#include "headers/sei_payloads.h"
#include "headers/sei_timing.h"
#include "headers/slice_header.h"
#include "headers/vps.h"

/* The macro of prelude.h is meant for the source alone. */
#undef parse

static const int64_t MOST_BITS = (int64_t)1 << 40;

/* The place is any at all, and so stands for every place that reading may move it to. */
static Reader *any_reader(void)
{
    static Reader reader;
    reader.position = ANY_WIDE(0, MOST_BITS);
    reader.end = ANY_WIDE(0, MOST_BITS);
    reader.failed = ANY(0, 1);
    reader.last_unit = ANY(0, 1);
    reader.in_payload = ANY(0, 1);
    return &reader;
}

void prove_aps(void)
{
    static Aps aps;
    parse_aps(any_reader(), &aps);
}

/* The data is any that the parser can give: a magnitude has at most 15 bits, or 3 for chroma. */
void prove_lmcs(void)
{
    LmcsData data = {.lmcs_min_bin_idx = ANY(0, 15), .max_bin = ANY(0, 15), .delta_chroma = ANY(-7, 7)};
    /*@ loop unroll LMCS_BINS; */
    for (int32_t i = 0; i < LMCS_BINS; i++)
        data.delta_codewords[i] = ANY(-INT16_MAX, INT16_MAX);

    LmcsCurve curve;
    /*@ loop unroll 9; */
    for (int32_t bit_depth = 8; bit_depth <= MAX_BIT_DEPTH; bit_depth++)
        derive_lmcs_curve(any_reader(), &data, bit_depth, &curve);
}

static void run_payload_parser(SeiParser *parse)
{
    SeiMessage message = {.size = ANY_WIDE(0, MOST_BITS / 8)};
    parse(any_reader(), &message);
}

/* WP has the parsers that look at the reader's bytes. */
void prove_basic(void)
{
    run_payload_parser(parse_registered_data);
    run_payload_parser(parse_unregistered_data);
    run_payload_parser(parse_picture_hash);
    run_payload_parser(parse_frame_field_info);
    run_payload_parser(parse_empty_payload);
    run_payload_parser(parse_parameter_sets_inclusion);
    run_payload_parser(parse_extended_drap);
    run_payload_parser(parse_post_filter_start);
    run_payload_parser(parse_manifest);
}

void prove_colour(void)
{
    run_payload_parser(parse_film_grain);
    run_payload_parser(parse_post_filter_hint);
    run_payload_parser(parse_mastering_display);
    run_payload_parser(parse_light_level);
    run_payload_parser(parse_alternative_transfer);
    run_payload_parser(parse_ambient_viewing);
    run_payload_parser(parse_content_colour_volume);
    run_payload_parser(parse_colour_transform);

    static Vet266FilmGrain grain;
    read_film_grain(any_reader(), &grain);
}

void prove_display(void)
{
    run_payload_parser(parse_frame_packing);
    run_payload_parser(parse_display_orientation);
    run_payload_parser(parse_sample_aspect_ratio);
    run_payload_parser(parse_shutter_interval);
    run_payload_parser(parse_phase_indication);
    run_payload_parser(parse_annotated_regions);
}

void prove_sphere(void)
{
    run_payload_parser(parse_equirectangular);
    run_payload_parser(parse_cubemap);
    run_payload_parser(parse_sphere_rotation);
    run_payload_parser(parse_regionwise_packing);
    run_payload_parser(parse_omni_viewport);
}

void prove_views(void)
{
    run_payload_parser(parse_scalability_dimension);
    run_payload_parser(parse_multiview_acquisition);
    run_payload_parser(parse_view_position);
    run_payload_parser(parse_depth_representation);
    run_payload_parser(parse_alpha_channel);
}

/* The later messages are read with any buffering period that the parser can give. */
void prove_timing(void)
{
    static BufferingPeriod period;
    static PictureTiming timing;
    static DecodingUnitInfo unit;
    static SubpictureLevels levels;

    parse_buffering_period(any_reader(), &period);
    parse_picture_timing(any_reader(), &period.syntax, ANY(0, MAX_SUBLAYERS - 1), &timing);
    parse_decoding_unit_info(any_reader(), &period.syntax, ANY(0, MAX_SUBLAYERS - 1), &unit);
    parse_subpicture_levels(any_reader(), &levels);
    initial_delay_element(ANY(HRD_NAL, HRD_VCL), ANY(0, 1), ANY(0, 1));
}

/* ---- The framing and nesting of SEI messages ---- */

#ifdef STEP_MESSAGES
void any_parser(Reader *r, SeiMessage *message)
{
    r->failed |= ANY(0, 1);
    Frama_C_make_unknown((char *)&message->content, sizeof message->content);
}

void read_opaque_bytes(Reader *r, const char *name, size_t count)
{
    r->failed |= ANY(0, 1);
}

static bool any_timing_parser(void *user, Reader *r, const SeiMessage *message)
{
    r->failed |= ANY(0, 1);
    return ANY(0, 1);
}

static void any_taker(void *user, const SeiMessage *message)
{
    /*@ assert message->nesting == \null || 0 <= message->nesting->subpicture_count <= MAX_SLICES; */
}

/* WP shows that each payload lies inside the unit. */
void prove_messages(void)
{
    Reader *r = any_reader();
    r->data = malloc(MOST_BITS / 8);

    const NalHeader nal = {.type = ANY(NAL_PREFIX_SEI, NAL_SUFFIX_SEI), .layer_id = ANY(0, MAX_LAYERS - 1)};
    const SeiHandler handler = {
        .take = ANY(0, 1) ? any_taker : NULL,
        .parse_timing = ANY(0, 1) ? any_timing_parser : NULL,
        .thorough = ANY(0, 1),
    };
    parse_sei(r, &nal, &handler);
    vet266_sei_name(Frama_C_unsigned_long_long_interval(0, UINT64_MAX));
    whole_payload_parser(Frama_C_unsigned_long_long_interval(0, UINT64_MAX));
}
#endif

/* ---- The PPS ---- */

/* WP has the tiles and slices. It relies on the contract of ceil_shift, which is shown here. */
void prove_pps(void)
{
    static Pps parsed;
    parse_pps(any_reader(), &parsed);

    const int32_t ctus = ceil_shift(ANY(1, MAX_PICTURE_SIDE), ANY(MIN_CTB_LOG2, MAX_CTB_LOG2));
    /*@ assert 1 <= ctus <= MAX_PICTURE_SIDE_CTBS; */
}

/* ---- The layout of a picture ---- */

#ifdef STEP_LAYOUT
/*@ assigns \result \from \nothing;
    ensures 0 <= \result <= 1; */
bool buffer_reserve(Buffer *buffer, Allocator *allocator, size_t capacity);

/* What the parser is assumed to give, as far as the layout reads it. Each flag by itself has either value. */
static void assume_any_sps(Sps *any)
{
    memset(any, ANY(0, 1), sizeof *any);
    any->format = make_format(ANY(8, MAX_PICTURE_SIDE), ANY(8, MAX_PICTURE_SIDE), ANY(0, 3), ANY(8, MAX_BIT_DEPTH));
    any->qp_bd_offset = ANY(0, MAX_QP_BD_OFFSET);

    /*@ loop unroll 4; */
    for (int32_t i = 0; i < 4; i++)
        any->conformance_window[i] = ANY(0, MAX_PICTURE_SIDE);

    any->sps_num_subpics_minus1 = ANY(0, MAX_SLICES - 1);
    /*@ loop unroll MAX_SLICES; */
    for (int32_t i = 0; i < MAX_SLICES; i++)
        any->subpictures[i].id = ANY(0, UINT16_MAX);
}

static void assume_any_pps(Pps *any)
{
    enum { WIDEST_WINDOW = (MAX_WINDOW_SIDES + 1) * MAX_PICTURE_SIDE };
    memset(any, ANY(0, 1), sizeof *any);
    any->width = ANY(8, MAX_PICTURE_SIDE);
    any->height = ANY(8, MAX_PICTURE_SIDE);
    any->ctb_log2 = ANY(0, MAX_CTB_LOG2);
    any->pps_init_qp_minus26 = ANY(-SAFE_QP_OFFSET, SAFE_QP_OFFSET);
    any->pps_pic_width_minus_wraparound_offset = ANY(0, MAX_PICTURE_SIDE);
    any->pps_subpic_id[ANY(0, MAX_SLICES - 1)] = ANY(0, UINT16_MAX);

    /*@ loop unroll 4; */
    for (int32_t i = 0; i < 4; i++) {
        any->conformance_window[i] = ANY(0, MAX_PICTURE_SIDE);
        any->scaling_window[i] = ANY(-WIDEST_WINDOW, WIDEST_WINDOW);
    }

    /*@ loop unroll 2; */
    for (int32_t i = 0; i < 2; i++) {
        any->tiles[i].count = ANY(0, MAX_PICTURE_SIDE_CTBS);
        any->tiles[i].start[ANY(0, MAX_PICTURE_SIDE_CTBS)] = ANY(0, MAX_PICTURE_SIDE_CTBS);
    }
}

/* It ends where derive_slices begins. */
void prove_layout(void)
{
    static Sps any_sps;
    static Pps any_pps;
    assume_any_sps(&any_sps);
    assume_any_pps(&any_pps);

    /*@ loop unroll 3; */
    for (int32_t ctb_log2 = MIN_CTB_LOG2; ctb_log2 <= MAX_CTB_LOG2; ctb_log2++) {
        any_sps.ctb_log2 = ctb_log2;
        any_sps.min_cb_log2 = ANY(2, min32(ctb_log2, MAX_TB_LOG2));

        Layout built = {0};
        Buffer owners = {0};
        build_layout(any_reader(), &built, &any_sps, &any_pps, &owners, NULL);
    }
}
#endif

/* ---- The SPS, and the headers that rest on it ---- */

static Sps sps;
static Pps pps;
static Layout layout = {.sps = &sps, .pps = &pps};

/* What headers/pps.c and headers/layout.c are assumed to give, as far as picture and slice headers read it. */
static void assume_any_layout(void)
{
    memset(&pps, ANY(0, 1), sizeof pps); /* Each flag by itself has either value. */
    pps.width = ANY(8, MAX_PICTURE_SIDE);
    pps.height = ANY(8, MAX_PICTURE_SIDE);
    pps.pps_init_qp_minus26 = ANY(-SAFE_QP_OFFSET, SAFE_QP_OFFSET);
    for (int32_t i = 0; i < 3; i++)
        pps.chroma_qp_offset[i] = ANY(-SAFE_QP_OFFSET, SAFE_QP_OFFSET);

    for (int32_t i = 0; i < 2; i++) {
        pps.pps_num_ref_idx_default_active_minus1[i] = ANY(0, MAX_ACTIVE_REFS - 1);
        layout.tiles[i].count = ANY(1, MAX_PICTURE_SIDE_CTBS);
    }

    layout.subpicture_count = ANY(1, MAX_SLICES);
    layout.subpictures[ANY(0, MAX_SLICES - 1)].id = ANY(0, UINT16_MAX);
    layout.first_slice[ANY(0, MAX_SLICES)] = ANY(0, MAX_SLICES);
}

const Layout *store_activate(Store *store, Reader *r, int32_t pps_id)
{
    /*@ assert 0 <= pps_id < MAX_PPS; */
    return ANY(0, 1) ? &layout : NULL;
}

/*@ assigns \result \from \nothing; */
SliceShape rect_slice_shape(const Layout *layout, int32_t slice);

/*@ assigns \result \from \nothing; */
SliceShape raster_slice_shape(const Layout *layout, int32_t first_tile, int32_t tile_count);

#ifndef STEP_LAYOUT
int32_t slice_subset_count(const Layout *layout, const SliceShape *shape)
{
    return ANY(1, MAX_PICTURE_SIDE_CTBS * MAX_PICTURE_SIDE_CTBS);
}
#endif

bool buffer_append(Buffer *buffer, Allocator *allocator, const void *data, size_t size)
{
    return ANY(0, 1);
}

/*@ assigns \nothing; */
void report_no_memory(const Reporter *reporter);

/* The later headers are read with any SPS that the parser can give. */
void prove_sequence(void)
{
    parse_sps(any_reader(), &sps);
    assume_any_layout();

    static PictureHeader ph;
    parse_picture_header(any_reader(), NULL, &ph);
    if (!ph.layout)
        return;

    static SliceHeader sh;
    const bool has_ph = parse_slice_header_start(any_reader());
    parse_slice_header(any_reader(), &ph, has_ph, ANY(0, NAL_LAST), &sh, NULL, NULL);
}

/* ---- The VPS and the small units ---- */

void prove_vps(void)
{
    static Vps vps;
    parse_vps(any_reader(), &vps);

    static Opi opi;
    parse_opi(any_reader(), &opi);
    static Dci dci;
    parse_dci(any_reader(), &dci);
    static Aud aud;
    parse_aud(any_reader(), &aud);
    parse_filler(any_reader());
}

int main(void)
{
    STEP();
    Frama_C_show_each_end(); /* Nothing is proved of code that is not reached. */
    return 0;
}
#endif
