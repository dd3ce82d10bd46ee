/* A.3 and A.4: a stream against the profile, tier and level that it claims. */
#include <stdio.h>

#include "verify/checks.h"
#include "verify/profiles.h"

enum { LEVEL_4 = 64, UNLIMITED_LEVEL = 255 };

typedef struct Reason {
    char text[80];
} Reason;

static Reason profile_reason(const Profile *profile)
{
    Reason reason;
    (void)snprintf(reason.text, sizeof reason.text, "the profile is %s", profile->name);
    return reason;
}

static Reason level_reason(const Level *level)
{
    Reason reason;
    (void)snprintf(reason.text, sizeof reason.text, "the level is %d.%d", level->idc / 16, level->idc % 16 / 3);
    return reason;
}

static void check_profile(const Reporter *at, const Profile *profile, const Ptl *ptl, const Sps *sps)
{
    const Reason reason = profile_reason(profile);
    const Bound bound = {*at, profile->rule, reason.text};
    expect_range(&bound, "sps_chroma_format_idc", sps->format.chroma, 0, profile->max_chroma);
    expect_range(&bound, "sps_bitdepth_minus8", sps->format.bit_depth - 8, 0, profile->max_bit_depth - 8);
    if (profile->max_chroma < VET266_CHROMA_444)
        EXPECT(&bound, sps, sps_palette_enabled_flag, 0);
    if (!profile->multilayer && !profile->range_extensions)
        EXPECT(&bound, ptl, ptl_multilayer_enabled_flag, 0);
    if (profile->range_extensions && profile->max_chroma == VET266_CHROMA_444)
        return;
    EXPECT(&bound, sps, sps_extended_precision_flag, 0);
    EXPECT(&bound, sps, sps_ts_residual_coding_rice_present_in_sh_flag, 0);
    EXPECT(&bound, sps, sps_rrc_rice_extension_flag, 0);
    EXPECT(&bound, sps, sps_persistent_rice_adaptation_enabled_flag, 0);
    EXPECT(&bound, sps, sps_reverse_last_sig_coeff_enabled_flag, 0);
}

static int64_t longest_side(const Level *level)
{
    int64_t side = 0;
    for (int64_t step = MAX_PICTURE_SIDE; step; step /= 2)
        side += (side + step) * (side + step) <= 8 * (int64_t)level->max_samples ? step : 0;
    return side;
}

/* A.4.2: MaxDpbSize */
static int32_t dpb_size(const Level *level, int64_t samples)
{
    return 2 * samples <= level->max_samples ? MAX_DPB_SIZE : 3 * samples <= 2 * (int64_t)level->max_samples ? 12 : 8;
}

static void check_level(const Reporter *at, const Level *level, const Claim *claim, const Sps *sps)
{
    const Reason reason = level_reason(level);
    const Bound size = {*at, RULE_LEVEL_PICTURE_SIZE, reason.text};
    const int64_t samples = (int64_t)sps->format.width * sps->format.height;
    expect_range(&size, "PicSizeMaxInSamplesY", samples, 0, level->max_samples);
    expect_range(&size, "sps_pic_width_max_in_luma_samples", sps->format.width, 0, longest_side(level));
    expect_range(&size, "sps_pic_height_max_in_luma_samples", sps->format.height, 0, longest_side(level));
    if (!claim->from_vps)
        expect_range(&(Bound){*at, RULE_LEVEL_DPB_SIZE, reason.text}, "dpb_max_dec_pic_buffering_minus1",
                     sps->dpb[MAX_SUBLAYERS - 1].dpb_max_dec_pic_buffering_minus1, 0, dpb_size(level, samples) - 1);
}

void check_sps_claim(const Reporter *reporter, const Claim *claim, const PictureContext *context)
{
    const Sps *sps = context->ph->layout->sps;
    const Ptl *ptl = &claim->ptl;
    const Reporter at = reporter_at(reporter, stored_sps(context)->place);
    const Reporter source =
        claim->from_vps ? reporter_at(reporter, context->store->vps[sps->sps_video_parameter_set_id].place) : at;
    const Profile *profile = find_profile(ptl->general_profile_idc);
    const Level *level = find_level(ptl->general_level_idc);
    if (claim->from_vps && layer_count(context->ols->layers) > 1)
        EXPECT(&((Bound){source, RULE_PTL_MULTILAYER, "the output layer set has several layers"}), ptl,
               ptl_multilayer_enabled_flag, 1);
    if (ptl->ptl_frame_only_constraint_flag)
        EXPECT(&((Bound){at, RULE_PTL_FRAME_ONLY, "ptl_frame_only_constraint_flag is 1"}), sps, sps_field_seq_flag, 0);
    if (profile)
        check_profile(&at, profile, ptl, sps);
    else
        report(&source, RULE_PROFILE_UNKNOWN, "general_profile_idc",
               "general_profile_idc is %d, which names no profile, so none is checked", ptl->general_profile_idc);
    if (level)
        check_level(&at, level, claim, sps);
    else if (ptl->general_level_idc != UNLIMITED_LEVEL)
        report(&source, RULE_LEVEL_UNKNOWN, "general_level_idc",
               "general_level_idc is %d, which names no level, so none is checked", ptl->general_level_idc);
    if (level && level->idc < LEVEL_4)
        EXPECT(&((Bound){source, RULE_LEVEL_TIER, "the High tier starts at level 4"}), ptl, general_tier_flag, 0);
    check_sps_constraints(&at, ptl, context);
}

void check_pps_claim(const Reporter *reporter, const Claim *claim, const PictureContext *context)
{
    const Reporter at = reporter_at(reporter, stored_pps(context)->place);
    const Level *level = find_level(claim->ptl.general_level_idc);
    if (level) {
        const Reason reason = level_reason(level);
        const Bound bound = {at, RULE_LEVEL_TILES, reason.text};
        expect_range(&bound, "NumTileColumns", context->ph->layout->tiles[0].count, 1, level->max_tile_columns);
        expect_range(&bound, "NumTilesInPic", layout_tile_count(context->ph->layout), 1, level->max_tiles);
    }
    check_pps_constraints(&at, &claim->ptl, context);
}

void check_picture_claim(const Verifier *v, const Reporter *reporter, const Claim *claim, const PictureContext *context)
{
    const Profile *profile = find_profile(claim->ptl.general_profile_idc);
    if (profile && profile->still && v->picture_count == 2)
        report(reporter, profile->rule, "general_profile_idc", "a second picture follows, but the profile is %s",
               profile->name);
    if (profile && profile->intra && !is_instant_access(context))
        report(reporter, profile->rule, "nal_unit_type",
               "the picture is neither IRAP nor GDR with ph_recovery_poc_cnt 0, but the profile is %s", profile->name);

    check_picture_constraints(v, reporter, &claim->ptl, context);
}

void check_slice_claim(const Verifier *v, const Reporter *reporter, const Claim *claim)
{
    const Level *level = find_level(claim->ptl.general_level_idc);
    const int32_t count = claim->from_vps ? v->unit_slices : v->picture_slices;
    if (level && count == level->max_slices + 1) {
        const Reason reason = level_reason(level);
        report_range(reporter, RULE_LEVEL_SLICES, "the number of slices in the access unit", count, 1,
                     level->max_slices, reason.text);
    }
}
