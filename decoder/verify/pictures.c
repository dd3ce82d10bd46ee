/* Applies the rules to each picture and slice; and those about their headers and NAL unit types. */
#include <string.h>

#include "verify/checks.h"

static void gather_claims(Verifier *v, const PictureContext *context)
{
    const Sps *sps = context->ph->layout->sps;
    const bool own = sps->sps_ptl_dpb_hrd_params_present_flag && is_independent_layer(context);
    v->claim_count = 0;
    if (context->vps && (!own || layer_count(context->ols->layers) > 1))
        v->claims[v->claim_count++] = (Claim){context->vps->ptl[context->ols->ptl_index], true};
    if (own)
        v->claims[v->claim_count++] = (Claim){sps->ptl, false};
}

/* Each set is looked at when it comes into use. */
static void check_parameter_sets(const Verifier *v, LayerHistory *history, const Reporter *reporter,
                                 const PictureContext *context)
{
    const Stored *sps = stored_sps(context), *pps = stored_pps(context);
    const bool new_sps = history->sps_version != sps->version;
    const uint64_t vps_version = context->store->vps[context->ph->layout->sps->sps_video_parameter_set_id].version;
    if (!new_sps && history->vps_version != vps_version)
        report(reporter, RULE_VPS_CHANGED, "sps_video_parameter_set_id",
               "the picture does not start a sequence, but its VPS is not that of the pictures before");
    if (new_sps && history->sps_version)
        report(reporter, RULE_SPS_CHANGED, "pps_seq_parameter_set_id",
               "the picture does not start a sequence, but its SPS is not that of the pictures before");
    if (new_sps) {
        check_sps(reporter, context);
        for (int32_t i = 0; i < v->claim_count; i++)
            check_sps_claim(reporter, &v->claims[i], context);
    }
    if (new_sps || history->pps_version != pps->version) {
        check_pps(reporter, context);
        for (int32_t i = 0; i < v->claim_count; i++)
            check_pps_claim(reporter, &v->claims[i], context);
    }
    history->vps_version = vps_version;
    history->sps_version = sps->version;
    history->pps_version = pps->version;
    check_reach(v, reporter, sps);
    check_reach(v, reporter, pps);
}

/* 7.4.8 */
static void check_header_place(const LayerHistory *history, const Reporter *reporter, const PictureContext *context)
{
    const Layout *layout = context->ph->layout;
    const Pps *pps = layout->pps;
    const char *const element = "sh_picture_header_in_slice_header_flag";
    expect_range(&(Bound){*reporter, RULE_PH_PLACE, "it is the same throughout a sequence"}, element,
                 context->header_in_slice, history->header_in_slice, history->header_in_slice);
    if (layout->sps->sps_subpic_info_present_flag || !pps->pps_rect_slice_flag || pps->pps_rpl_info_in_ph_flag ||
        pps->pps_dbf_info_in_ph_flag || pps->pps_sao_info_in_ph_flag || pps->pps_alf_info_in_ph_flag ||
        pps->pps_qp_delta_info_in_ph_flag)
        expect_range(&(Bound){*reporter, RULE_PH_PLACE,
                              "there are subpictures, raster-scan slices or slice settings in the picture header"},
                     element, context->header_in_slice, 0, 0);
}

/* 7.4.2.2, 7.4.3.8 and 7.4.3.10 */
static void check_kind(const Verifier *v, const Reporter *reporter, const PictureContext *context)
{
    const PictureFacts *picture = context->facts;
    const PictureHeader *ph = context->ph;
    const Sps *sps = ph->layout->sps;
    const bool gdr = picture->type == NAL_GDR, random_access = gdr || is_irap_picture(picture);
    const char *const reason = "the NAL unit type says otherwise";
    if (!ph->ph_gdr_pic_flag)
        expect_range(&(Bound){*reporter, RULE_PH_PICTURE_TYPE, reason}, "ph_gdr_or_irap_pic_flag",
                     ph->ph_gdr_or_irap_pic_flag, 0, is_irap_picture(picture));
    EXPECT(&((Bound){*reporter, RULE_PH_GDR_FLAG, reason}), ph, ph_gdr_pic_flag, gdr);
    expect_range(&(Bound){*reporter, RULE_PH_PICTURE_TYPE, "sps_gdr_enabled_flag is 0"}, "ph_gdr_pic_flag",
                 ph->ph_gdr_pic_flag, 0, sps->sps_gdr_enabled_flag);
    expect_range(&(Bound){*reporter, RULE_SPS_SUBLAYERS, "the SPS has no more sublayers"}, "TemporalId",
                 picture->temporal_id, 0, sps->sps_max_sublayers_minus1);
    expect_range(&(Bound){*reporter, RULE_NAL_TEMPORAL_ID, "the pictures of an access unit are in one sublayer"},
                 "TemporalId", picture->temporal_id, v->unit_temporal_id, v->unit_temporal_id);
    if (v->delimiter.present && !random_access)
        EXPECT(&((Bound){reporter_at(reporter, v->delimiter.place), RULE_AUD_PICTURES,
                         "a picture of the access unit is neither IRAP nor GDR"}),
               &v->aud, aud_irap_or_gdr_flag, 0);
    if (context->vps && context->vps->vps_max_layers_minus1 && picture->starts_sequence && v->picture_count == 1 &&
        !v->delimiter.present)
        report(reporter, v->muxed_delimiters ? RULE_AUD_MUXED : RULE_AUD_MISSING, NULL,
               "the VPS has several layers, but the stream starts without an access unit delimiter");
    if (ph->ph_virtual_boundaries_present_flag)
        check_virtual_boundaries(reporter, &ph->virtual_boundaries, sps->ctb_log2, true);
}

/* 7.4.2.4.2 */
static void check_layer(Verifier *v, const Reporter *reporter, const PictureContext *context)
{
    const PictureFacts *picture = context->facts;
    if (picture->starts_access_unit) {
        v->unit_starts_sequence =
            picture->starts_sequence && (!v->delimiter.present || v->aud.aud_irap_or_gdr_flag || !context->vps);
        v->sequence_layers = v->unit_starts_sequence ? 0 : v->sequence_layers;
    }
    if (!v->unit_starts_sequence && !layer_in(v->sequence_layers, picture->layer))
        report(reporter, RULE_SEQUENCE_LAYERS, "nuh_layer_id",
               "the first access unit of the sequence has no picture of layer %d", picture->layer);
    v->sequence_layers |= (uint64_t)1 << picture->layer;
}

static uint64_t lasting_layers(const Vps *vps, int32_t layer)
{
    const int32_t index = vps ? vps_layer_index(vps, layer) : -1;
    if (index < 0)
        return (uint64_t)1 << layer;
    uint64_t indices = UINT64_MAX;
    for (int32_t i = 0; i < vps->ols_count; i++)
        if (layer_in(vps->ols[i].layers, index))
            indices &= vps->ols[i].layers;
    return vps_layer_ids(vps, indices);
}

static void enter_picture(Verifier *v, const PictureContext *context)
{
    const PictureFacts *picture = context->facts;
    if (picture->starts_access_unit) {
        v->unit_temporal_id = picture->temporal_id;
        v->unit_slices = 0;
        v->unit_has_no_output_flag = false;
        v->delimiter = v->next_delimiter;
        v->aud = v->next_aud;
    }
    v->picture = *picture;
    v->picture_count++;

    v->picture_slices = 0;
    v->slice_types = 0;
    v->lasting_layers = lasting_layers(context->vps, picture->layer);
    v->independent = is_independent_layer(context);
    v->field_sequence = context->ph->layout->sps->sps_field_seq_flag;
    memset(v->max_tid_il_ref_pics_plus1, MAX_SUBLAYERS, sizeof v->max_tid_il_ref_pics_plus1);
    const int32_t index = context->vps ? vps_layer_index(context->vps, picture->layer) : 0;
    for (int32_t i = 0; i < index; i++)
        v->max_tid_il_ref_pics_plus1[context->vps->vps_layer_id[i]] = context->vps->max_tid_il_ref_pics_plus1[index][i];
    gather_claims(v, context);
}

void verify_picture(Verifier *v, const Reporter *reporter, const PictureContext *context)
{
    LayerHistory *history = &v->layers[context->facts->layer];
    if (context->facts->starts_sequence)
        *history = (LayerHistory){.header_in_slice = context->header_in_slice, .highest_poc = INT32_MIN - 1LL};
    enter_picture(v, context);
    check_layer(v, reporter, context);
    check_parameter_sets(v, history, reporter, context);
    check_header_place(history, reporter, context);
    check_kind(v, reporter, context);
    for (int32_t i = 0; i < v->claim_count; i++)
        check_picture_claim(v, reporter, &v->claims[i], context);
    check_picture_order(history, reporter, context);
}
