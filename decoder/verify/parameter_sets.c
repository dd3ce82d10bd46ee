/* 7.4.3.3 to 7.4.3.5: what the parameter sets of a picture require of each other. */
#include "verify/checks.h"

void check_reach(const Verifier *v, const Reporter *reporter, const Stored *set)
{
    const PictureFacts *picture = &v->picture;
    const bool lasts = set->nal.layer_id <= picture->layer && layer_in(v->lasting_layers, set->nal.layer_id);
    if (set->nal.temporal_id > picture->temporal_id || !lasts)
        report(reporter, RULE_PARAMETER_SET_REACH, lasts ? "TemporalId" : "nuh_layer_id",
               "the picture is in layer %d and sublayer %d, but uses a %s NAL unit of layer %d and sublayer %d",
               picture->layer, picture->temporal_id, type_name(set->nal.type), set->nal.layer_id, set->nal.temporal_id);
}

void check_virtual_boundaries(const Reporter *reporter, const VirtualBoundaries *boundaries, int32_t ctb_log2,
                              bool in_ph)
{
    if (!boundaries->count[0] && !boundaries->count[1])
        report(reporter, RULE_BOUNDARIES_PLACES,
               in_ph ? "ph_num_hor_virtual_boundaries" : "sps_num_hor_virtual_boundaries",
               "virtual boundaries are said to be present, but there is none");
    for (int32_t axis = 0; axis < 2; axis++)
        for (int32_t i = 0; i < boundaries->count[axis]; i++)
            for (int32_t j = 0; j < i; j++) {
                const int32_t a = boundaries->position[axis][j], b = boundaries->position[axis][i];
                if (max32(a, b) - min32(a, b) < 1 << ctb_log2)
                    report(reporter, RULE_BOUNDARIES_PLACES, axis ? "VirtualBoundaryPosY" : "VirtualBoundaryPosX",
                           "the virtual boundaries at %d and %d are closer than CtbSizeY, %d", a, b, 1 << ctb_log2);
            }
}

static bool is_alone_in_an_ols(const Vps *vps, int32_t index)
{
    for (int32_t i = 0; i < vps->ols_count; i++)
        if (index >= 0 && vps->ols[i].layers == (uint64_t)1 << index)
            return true;
    return false;
}

static void check_sps_against_vps(const Reporter *at, const PictureContext *context)
{
    const Sps *sps = context->ph->layout->sps;
    const Ols *ols = context->ols;
    expect_range(&(Bound){*at, RULE_SPS_FITS_VPS, "the VPS has no more sublayers"}, "sps_max_sublayers_minus1",
                 sps->sps_max_sublayers_minus1, 0, context->vps->vps_max_sublayers_minus1);
    if (is_independent_layer(context))
        EXPECT(&((Bound){*at, RULE_SPS_FITS_VPS, "the layer is independent"}), sps,
               sps_inter_layer_prediction_enabled_flag, 0);
    if (is_alone_in_an_ols(context->vps, vps_layer_index(context->vps, context->facts->layer)))
        EXPECT(&((Bound){*at, RULE_SPS_FITS_VPS, "an output layer set holds this layer alone"}), sps,
               sps_ptl_dpb_hrd_params_present_flag, 1);
    if (layer_count(ols->layers) < 2)
        return;
    const Bound buffer = {*at, RULE_SPS_FITS_VPS, "the VPS sets the format of the picture buffers"};
    expect_range(&buffer, "sps_pic_width_max_in_luma_samples", sps->format.width, 0, ols->width);
    expect_range(&buffer, "sps_pic_height_max_in_luma_samples", sps->format.height, 0, ols->height);
    expect_range(&buffer, "sps_chroma_format_idc", sps->format.chroma, 0, ols->chroma_format);
    expect_range(&buffer, "sps_bitdepth_minus8", sps->format.bit_depth - 8, 0, ols->bit_depth - 8);
}

void check_sps(const Reporter *reporter, const PictureContext *context)
{
    const Sps *sps = context->ph->layout->sps;
    const Reporter at = reporter_at(reporter, stored_sps(context)->place);
    if (sps->sps_res_change_in_clvs_allowed_flag)
        EXPECT(&((Bound){at, RULE_BOUNDARIES_HEADER, "the picture size may change"}), sps,
               sps_virtual_boundaries_present_flag, 0);
    if (sps->sps_subpic_info_present_flag && sps->sps_virtual_boundaries_enabled_flag)
        EXPECT(&((Bound){at, RULE_BOUNDARIES_HEADER, "the SPS has subpictures"}), sps,
               sps_virtual_boundaries_present_flag, 1);
    if (sps->sps_virtual_boundaries_present_flag)
        check_virtual_boundaries(&at, &sps->virtual_boundaries, sps->ctb_log2, false);
    const int32_t width_ctus = ceil_shift(sps->format.width, sps->ctb_log2);
    bool has_narrow = false;
    for (int32_t i = 0; i <= sps->sps_num_subpics_minus1; i++)
        has_narrow |=
            sps->subpictures[i].sps_subpic_treated_as_pic_flag && sps->subpictures[i].ctus.width != width_ctus;
    if (has_narrow)
        EXPECT(&((Bound){at, RULE_SPS_WRAPAROUND,
                         "a subpicture that is treated as a picture is narrower than the picture"}),
               sps, sps_ref_wraparound_enabled_flag, 0);
    if (context->vps)
        check_sps_against_vps(&at, context);
}

void check_pps(const Reporter *reporter, const PictureContext *context)
{
    const Sps *sps = context->ph->layout->sps;
    const Pps *pps = context->ph->layout->pps;
    const Reporter at = reporter_at(reporter, stored_pps(context)->place);
#define NEEDS(flag, sps_flag) \
    expect_range(&(Bound){at, RULE_PPS_TOOLS, #sps_flag " is 0"}, #flag, pps->flag, 0, sps->sps_flag)
    NEEDS(pps_scaling_window_explicit_signalling_flag, sps_ref_pic_resampling_enabled_flag);
    NEEDS(pps_weighted_pred_flag, sps_weighted_pred_flag);
    NEEDS(pps_weighted_bipred_flag, sps_weighted_bipred_flag);
    NEEDS(pps_ref_wraparound_enabled_flag, sps_ref_wraparound_enabled_flag);
    NEEDS(pps_joint_cbcr_qp_offset_present_flag, sps_joint_cbcr_enabled_flag);
#undef NEEDS
    if (sps->format.chroma == VET266_CHROMA_400)
        EXPECT(&((Bound){at, RULE_PPS_TOOLS, "the pictures have no chroma"}), pps, pps_chroma_tool_offsets_present_flag,
               0);
    if (sps->sps_subpic_info_present_flag)
        EXPECT(&((Bound){at, RULE_PPS_TOOLS, "the SPS has subpictures"}), pps, pps_rect_slice_flag, 1);
    if (!sps->sps_num_subpics_minus1)
        EXPECT(&((Bound){at, RULE_PPS_TOOLS, "the picture is one subpicture"}), pps, pps_mixed_nalu_types_in_pic_flag,
               0);
    if (pps->width == sps->format.width && pps->height == sps->format.height)
        EXPECT(&((Bound){at, RULE_PPS_WINDOW, "a picture of the largest size has the window of the SPS"}), pps,
               pps_conformance_window_flag, 0);
}
